#include <stdio.h>

short rounds, i, j, total, step;

int main(void) {
    if (scanf("%hd", &rounds) != 1) return 1;
    total = 0;
    step = 1;
    for (i = 0; i < rounds; i++) {
        for (j = 0; j < 30000; j++) {
            total = total * 3 + j;
            if (total < 0) step = step + i;
        }
        total = total + step;
    }
    printf("%d\n", total);
}
