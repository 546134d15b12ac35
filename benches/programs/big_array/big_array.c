#include <stdio.h>

enum { COUNT = 25000000 };
static int items[COUNT];

int main(void) {
    for (int i = 0; i < COUNT; i++) items[i] = i;
    unsigned checksum = 0;
    for (int i = COUNT - 1; i >= 0; i--) checksum = checksum * 31 + items[i];
    printf("%d\n", (int)checksum);
}
