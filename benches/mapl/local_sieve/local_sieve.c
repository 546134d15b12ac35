#include <stdio.h>

static short primes(short limit) {
    short count = 0, crossed[7000];
    for (short n = 2; n < limit; n++) crossed[n] = 0;
    for (short n = 2; n < limit; n++) {
        if (crossed[n] != 0) continue;
        count++;
        for (short multiple = n + n; multiple < limit; multiple += n) crossed[multiple] = 1;
    }
    return count;
}

int main(void) {
    short rounds, total = 0;
    if (scanf("%hd", &rounds) != 1) return 1;
    for (; rounds > 0; rounds--) total += primes(7000 - rounds % 8);
    printf("%d\n", total);
}
