#include <stdio.h>

enum { N = 500, ROUNDS = 800 };
static int first[N], second[N], table[N + 1][N + 1];

static int min(int a, int b) { return a < b ? a : b; }

static int distance(void) {
    for (int i = 0; i <= N; i++) table[i][0] = table[0][i] = i;
    for (int i = 1; i <= N; i++)
        for (int j = 1; j <= N; j++) {
            int replace = table[i - 1][j - 1] + (first[i - 1] != second[j - 1]);
            table[i][j] = min(replace, min(table[i - 1][j], table[i][j - 1]) + 1);
        }
    return table[N][N];
}

int main(void) {
    int total = 0, seed = 1;
    for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < N; i++) {
            seed = seed * 2043 % 1048573;
            first[i] = seed % 4;
            second[i] = seed / 4 % 4;
        }
        total += distance();
    }
    printf("%d\n", total);
}
