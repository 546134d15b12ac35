#include <stdio.h>

enum { N = 17000 };
static int texts[2 * N], row[N];

int main(void) {
    for (int i = 0, seed = 1; i < 2 * N; i++) {
        seed = seed * 2043 % 1048573;
        texts[i] = seed % 4;
    }
    for (int i = 0; i < N; i++) {
        int letter = texts[i], diagonal = 0, length = 0;
        for (int j = 0; j < N; j++) {
            int above = row[j];
            if (texts[N + j] == letter) length = diagonal + 1;
            else if (above >= length) length = above;
            row[j] = length;
            diagonal = above;
        }
    }
    printf("%d\n", row[N - 1]);
}
