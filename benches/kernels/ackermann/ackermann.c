#include <stdio.h>

static int ackermann(int m, int n) {
    if (m == 0) return n + 1;
    if (n == 0) return ackermann(m - 1, 1);
    return ackermann(m - 1, ackermann(m, n - 1));
}

int main(void) {
    int m, total = 0;
    if (scanf("%d", &m) != 1) return 1;
    for (int round = 1; round <= 1200; round++) total += ackermann(m, round % 9);
    printf("%d\n", total);
}
