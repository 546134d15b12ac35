#include <math.h>
#include <stdio.h>

static double cx[12], cy[12], cz[12], radius[12];

static double dot(double ax, double ay, double az, double bx, double by, double bz) {
  return ax * bx + ay * by + az * bz;
}

static void normalize(double *x, double *y, double *z) {
  double length = sqrt(dot(*x, *y, *z, *x, *y, *z));
  *x /= length;
  *y /= length;
  *z /= length;
}

static int nearest(double x, double y, double z, double dx, double dy, double dz, double *distance) {
  int hit = -1;
  *distance = 1000.0;
  for (int s = 0; s < 12; s++) {
    double ox = cx[s] - x, oy = cy[s] - y, oz = cz[s] - z, along = dot(ox, oy, oz, dx, dy, dz);
    double gap = radius[s] * radius[s] + along * along - dot(ox, oy, oz, ox, oy, oz);
    if (gap > 0.0) {
      along -= sqrt(gap);
      if (along > 0.001 && along < *distance) {
        *distance = along;
        hit = s;
      }
    }
  }
  return hit;
}

static double trace(double x, double y, double z, double dx, double dy, double dz, int bounces) {
  double distance;
  int s = nearest(x, y, z, dx, dy, dz, &distance);
  if (s < 0) return 0.2 + 0.1 * dy;
  x += distance * dx;
  y += distance * dy;
  z += distance * dz;
  double nx = x - cx[s], ny = y - cy[s], nz = z - cz[s];
  normalize(&nx, &ny, &nz);
  double light = dot(nx, ny, nz, 0.48, 0.64, -0.6);
  if (light < 0.0 || nearest(x, y, z, 0.48, 0.64, -0.6, &distance) >= 0) light = 0.0;
  if (bounces == 0) return light;
  double twice = 2.0 * dot(dx, dy, dz, nx, ny, nz);
  return 0.6 * light + 0.4 * trace(x, y, z, dx - twice * nx, dy - twice * ny, dz - twice * nz, bounces - 1);
}

int main(void) {
  double total = 0;
  for (int i = 0; i < 12; i++) {
    cx[i] = i % 4 * 2.1 - 3.1;
    cy[i] = i / 4 * 2.1 - 2.1;
    cz[i] = 7.0 + i % 3;
    radius[i] = 0.8 + i % 5 * 0.07;
  }
  for (int row = 0; row < 1500; row++)
    for (int column = 0; column < 2000; column++) {
      double dx = (column - 1000) / 2000.0, dy = (750 - row) / 2000.0, dz = 1.0;
      normalize(&dx, &dy, &dz);
      total += trace(0.0, 0.0, 0.0, dx, dy, dz, 3);
    }
  printf("%d\n", (int)(total / 100.0));
}
