#include <math.h>
#include <stdio.h>

static double a[14400], b[120], x[120];
static int seed = 37;

static double uniform(void) {
  seed = seed * 2043 % 1048573;
  return seed / 1048573.0 - 0.5;
}

static double size(double v) { return v < 0.0 ? -v : v; }

static void exchange(double *p, double *q) {
  double kept = *p;
  *p = *q;
  *q = kept;
}

static void pose(int n) {
  for (int i = 0; i < n * n; i++) a[i] = uniform();
  for (int i = 0; i < n; i++) b[i] = uniform();
}

static void pivot(int n, int k) {
  int best = k;
  for (int i = k + 1; i < n; i++)
    if (size(a[i * n + k]) > size(a[best * n + k])) best = i;
  for (int i = k; i < n; i++) exchange(&a[k * n + i], &a[best * n + i]);
  exchange(&b[k], &b[best]);
}

static void eliminate(int n, int k) {
  for (int i = k + 1; i < n; i++) {
    double factor = a[i * n + k] / a[k * n + k];
    for (int j = k; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
    b[i] -= factor * b[k];
  }
}

static double solve(int n) {
  double sum = 0;
  for (int i = 0; i < n; i++) {
    pivot(n, i);
    eliminate(n, i);
  }
  for (int i = n - 1; i >= 0; i--) {
    double rest = b[i];
    for (int j = i + 1; j < n; j++) rest -= a[i * n + j] * x[j];
    x[i] = rest / a[i * n + i];
    sum += size(x[i]);
  }
  return sum;
}

int main(void) {
  double total = 0;
  for (int system = 1; system <= 1500; system++) {
    pose(60 + system % 61);
    total += sqrt(solve(60 + system % 61));
  }
  printf("%d\n", (int)total);
}
