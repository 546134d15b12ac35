#include <stdio.h>

int main(void) {
    int limit, count = 0;
    if (scanf("%d", &limit) != 1) return 1;
    for (int n = 1; n <= limit; n++) {
        int sum = 0;
        for (int rest = n; rest > 0; rest /= 10) sum += rest % 10;
        if (sum % 7 == 0) count++;
    }
    printf("%d\n", count);
}
