#include <stdio.h>

enum { N = 200, STEPS = 12000 };
static double plate[N * N], next[N * N];

static void spread(void) {
    for (int row = 1; row < N - 1; row++)
        for (int column = 1; column < N - 1; column++) {
            int at = row * N + column;
            next[at] = 0.2 * (plate[at] + plate[at - 1] + plate[at + 1] + plate[at - N] + plate[at + N]);
        }
    for (int row = 1; row < N - 1; row++)
        for (int column = 1; column < N - 1; column++) plate[row * N + column] = next[row * N + column];
}

int main(void) {
    for (int column = 0; column < N; column++) plate[column] = 100;
    for (int step = 0; step < STEPS; step++) spread();
    double total = 0;
    for (int at = 0; at < N * N; at++) total += plate[at];
    printf("%d\n", (int)(total * 1000));
}
