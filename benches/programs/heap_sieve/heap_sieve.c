#include <stdio.h>
#include <stdlib.h>

static int count_primes(int limit) {
    int *may_be_prime = malloc(limit * sizeof *may_be_prime), primes = 0;
    for (int n = 0; n < limit; n++) may_be_prime[n] = -1;
    for (int n = 2; n < limit; n++) {
        if (!may_be_prime[n]) continue;
        primes++;
        for (int multiple = n + n; multiple < limit; multiple += n) may_be_prime[multiple] = 0;
    }
    free(may_be_prime);
    return primes;
}

int main(void) {
    int size, rounds, total = 0;
    if (scanf("%d %d", &size, &rounds) != 2) return 1;
    for (; rounds > 0; rounds--) total += count_primes(size + rounds);
    printf("%d\n", total);
}
