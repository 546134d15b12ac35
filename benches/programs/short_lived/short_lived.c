#include <stdio.h>
#include <stdlib.h>

int main(void) {
    unsigned *last = calloc(1, sizeof *last);
    for (int i = 0; i < 100000000; i++) {
        unsigned *box = malloc(sizeof *box);
        *box = *last + i;
        free(last);
        last = box;
    }
    printf("%d\n", (int)*last);
}
