#include <stdio.h>

static short fibonacci(short n) {
    // Without this, gcc merges equal calls, and so runs another algorithm. It may still inline them.
    __asm__ volatile("");
    if (n < 2) return n;
    return fibonacci(n - 1) + fibonacci(n - 2);
}

int main(void) {
    short n;
    if (scanf("%hd", &n) != 1) return 1;
    printf("%d\n", fibonacci(n));
}
