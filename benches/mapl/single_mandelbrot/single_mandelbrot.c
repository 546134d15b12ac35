#include <stdio.h>

static short escape(float cx, float cy) {
    float x = 0, y = 0;
    short n = 0;
    while (n < 500 && x * x + y * y <= 4.0f) {
        float t = x * x - y * y + cx;
        y = 2.0f * x * y + cy;
        x = t;
        n++;
    }
    return n;
}

int main(void) {
    short size, total = 0;
    if (scanf("%hd", &size) != 1) return 1;
    for (short row = 0; row < size; row++) {
        for (short column = 0; column < size; column++) {
            total += escape(column * 3.0f / size - 2.0f, row * 2.0f / size - 1.0f);
        }
    }
    printf("%d\n", total);
}
