#include <stdio.h>

enum { COUNT = 44000 };
static int items[COUNT];

int main(void) {
    for (int i = 0, seed = 1; i < COUNT; i++) items[i] = seed = seed * 2043 % 1048573;
    for (int i = 1; i < COUNT; i++) {
        int item = items[i], j = i;
        for (; j > 0 && items[j - 1] > item; j--) items[j] = items[j - 1];
        items[j] = item;
    }
    unsigned checksum = 0;
    for (int i = 0; i < COUNT; i++) checksum = checksum * 31 + items[i];
    printf("%d\n", (int)checksum);
}
