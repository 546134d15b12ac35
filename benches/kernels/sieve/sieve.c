#include <stdio.h>

enum { LIMIT = 500000, ROUNDS = 150 };
static int crossed[LIMIT];

int main(void) {
    int primes = 0;
    for (int round = 0; round < ROUNDS; round++) {
        for (int n = 2; n < LIMIT; n++) crossed[n] = 0;
        for (int n = 2; n < LIMIT; n++) {
            if (crossed[n]) continue;
            primes++;
            for (int multiple = 2 * n; multiple < LIMIT; multiple += n) crossed[multiple] = 1;
        }
    }
    printf("%d\n", primes);
}
