#include <stdio.h>

static int power(int base, int exponent, int modulus) {
    int result = 1;
    for (; exponent > 0; exponent /= 2) {
        if (exponent % 2 == 1) result = result * base % modulus;
        base = base * base % modulus;
    }
    return result;
}

int main(void) {
    int modulus, sum = 0;
    if (scanf("%d", &modulus) != 1) return 1;
    for (int n = 1; n <= 3500000; n++) sum = (sum + power(n % modulus, n, modulus)) % modulus;
    printf("%d\n", sum);
}
