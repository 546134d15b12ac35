#include <stdio.h>

int main(void) {
    int steps = 0;
    for (int limit = 100000; limit < 100020; limit++)
        for (int start = 1; start < limit; start++)
            for (int n = start; n != 1; steps++)
                n = n % 2 == 0 ? n / 2 : 3 * n + 1;
    printf("%d\n", steps);
}
