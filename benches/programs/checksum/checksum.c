#include <stdio.h>

int main(void) {
    int count;
    if (scanf("%d", &count) != 1) return 1;
    unsigned state = 0x2545F491, crc = 0xFFFFFFFF;
    for (; count > 0; count--) {
        state ^= state << 13;
        state ^= state >> 17;
        state ^= state << 5;
        crc ^= state & 0xFF;
        for (int bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (-(crc & 1) & 0xEDB88320);
    }
    printf("%d\n", (int)~crc);
}
