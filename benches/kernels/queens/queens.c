#include <stdio.h>

static int n, columns[16], rising[32], falling[32];

static void mark(int row, int column, int value) {
    columns[column] = rising[row + column] = falling[row + n - column] = value;
}

static int place(int row) {
    if (row == n) return 1;
    int ways = 0;
    for (int column = 0; column < n; column++) {
        if (columns[column] || rising[row + column] || falling[row + n - column]) continue;
        mark(row, column, 1);
        ways += place(row + 1);
        mark(row, column, 0);
    }
    return ways;
}

int main(void) {
    int limit, total = 0;
    if (scanf("%d", &limit) != 1) return 1;
    for (n = 1; n <= limit; n++) total += place(0);
    printf("%d\n", total);
}
