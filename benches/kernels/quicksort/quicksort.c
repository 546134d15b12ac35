#include <stdio.h>

enum { COUNT = 500000, ROUNDS = 8 };
static int items[COUNT];

static void swap(int *a, int *b) {
    int kept = *a;
    *a = *b;
    *b = kept;
}

static void sort(int low, int high) {
    int i = low, j = high, pivot = items[(low + high) / 2];
    while (i <= j) {
        while (items[i] < pivot) i++;
        while (items[j] > pivot) j--;
        if (i <= j) swap(&items[i++], &items[j--]);
    }
    if (low < j) sort(low, j);
    if (i < high) sort(i, high);
}

int main(void) {
    unsigned checksum = 0;
    for (int round = 0, seed = 1; round < ROUNDS; round++) {
        for (int i = 0; i < COUNT; i++) items[i] = seed = seed * 2043 % 1048573;
        sort(0, COUNT - 1);
        for (int i = 0; i < COUNT; i++) checksum = checksum * 31 + items[i];
    }
    printf("%d\n", (int)checksum);
}
