#include <stdio.h>

enum { N = 200, ROUNDS = 2000 };
static int even[N][N], odd[N][N];

static int step(int from[N][N], int to[N][N]) {
    int population = 0;
    for (int i = 1; i < N - 1; i++)
        for (int j = 1; j < N - 1; j++) {
            int around = from[i - 1][j - 1] + from[i - 1][j] + from[i - 1][j + 1] + from[i][j - 1]
                       + from[i][j + 1] + from[i + 1][j - 1] + from[i + 1][j] + from[i + 1][j + 1];
            population += to[i][j] = around == 3 || (around == 2 && from[i][j] == 1);
        }
    return population;
}

int main(void) {
    int total = 0, seed = 1;
    for (int i = 1; i < N - 1; i++)
        for (int j = 1; j < N - 1; j++) {
            seed = seed * 2043 % 1048573;
            even[i][j] = seed % 2;
        }
    for (int round = 0; round < ROUNDS; round++) {
        total += step(even, odd);
        total += step(odd, even);
    }
    printf("%d\n", total);
}
