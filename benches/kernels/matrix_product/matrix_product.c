#include <stdio.h>

enum { N = 150, ROUNDS = 160 };
static int a[N][N], b[N][N], c[N][N];

static void add_product(void) {
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            int sum = 0;
            for (int k = 0; k < N; k++) sum += a[i][k] * b[k][j];
            c[i][j] += sum;
        }
}

int main(void) {
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            a[i][j] = i + j;
            b[i][j] = i - j;
        }
    for (int round = 0; round < ROUNDS; round++) add_product();
    unsigned checksum = 0;
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) checksum = checksum * 31 + c[i][j];
    printf("%d\n", (int)checksum);
}
