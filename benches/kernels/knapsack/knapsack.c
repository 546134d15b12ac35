#include <stdio.h>

enum { CAPACITY = 50000, ITEMS = 10000 };
static int best[CAPACITY + 1];

static int max(int a, int b) { return a > b ? a : b; }

int main(void) {
    for (int item = 0, seed = 1; item < ITEMS; item++) {
        seed = seed * 2043 % 1048573;
        int weight = seed % 500 + 1, value = seed % 997;
        for (int room = CAPACITY; room >= weight; room--) best[room] = max(best[room], best[room - weight] + value);
    }
    printf("%d\n", best[CAPACITY]);
}
