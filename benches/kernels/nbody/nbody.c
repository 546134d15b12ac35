#include <math.h>
#include <stdio.h>

enum { BODIES = 8, STEPS = 1600000 };
static const double DT = 0.001;
static double x[BODIES], y[BODIES], z[BODIES], vx[BODIES], vy[BODIES], vz[BODIES], mass[BODIES];

static void attract(int i, int j) {
    double dx = x[j] - x[i], dy = y[j] - y[i], dz = z[j] - z[i];
    double square = dx * dx + dy * dy + dz * dz + 0.5;
    double scale = DT / (square * sqrt(square));
    double on_i = mass[j] * scale, on_j = mass[i] * scale;
    vx[i] += dx * on_i; vy[i] += dy * on_i; vz[i] += dz * on_i;
    vx[j] -= dx * on_j; vy[j] -= dy * on_j; vz[j] -= dz * on_j;
}

static void advance(void) {
    for (int i = 0; i < BODIES - 1; i++)
        for (int j = i + 1; j < BODIES; j++) attract(i, j);
    for (int i = 0; i < BODIES; i++) {
        x[i] += vx[i] * DT; y[i] += vy[i] * DT; z[i] += vz[i] * DT;
    }
}

int main(void) {
    for (int i = 0; i < BODIES; i++) {
        x[i] = i; y[i] = i % 3; z[i] = i % 5; mass[i] = i + 1;
    }
    for (int step = 0; step < STEPS; step++) advance();
    for (int i = 0; i < BODIES; i++) printf("%d\n", (int)(x[i] * 1000));
}
