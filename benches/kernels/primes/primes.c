#include <stdio.h>

static int is_prime(int n) {
    for (int d = 2; d * d <= n; d++)
        if (n % d == 0) return 0;
    return 1;
}

int main(void) {
    int limit, primes = 0;
    if (scanf("%d", &limit) != 1) return 1;
    for (int n = 2; n < limit; n++) primes += is_prime(n);
    printf("%d\n", primes);
}
