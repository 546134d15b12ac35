#include <stdio.h>

static int escape(double cr, double ci) {
    double re = 0, im = 0;
    int rounds = 0;
    for (; rounds < 200; rounds++) {
        double re2 = re * re, im2 = im * im;
        if (re2 + im2 > 4) break;
        im = 2 * re * im + ci;
        re = re2 - im2 + cr;
    }
    return rounds;
}

int main(void) {
    int size, total = 0;
    if (scanf("%d", &size) != 1) return 1;
    double step = 2.5 / size;
    for (int row = 0; row < size; row++)
        for (int column = 0; column < size; column++) total += escape(column * step - 2, row * step - 1.25);
    printf("%d\n", total);
}
