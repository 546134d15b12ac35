#include <stdio.h>
#include <stdlib.h>

enum { STEPS = 40000000 };
typedef struct { int x, y; } Point;
static int seed = 1;

static int random_below(int limit) {
    seed = seed * 2043 % 1048573;
    return seed % limit;
}

static int clamp(int n, int low, int high) { return n < low ? low : n > high ? high : n; }

static void move(Point *point, int dx, int dy) {
    point->x = clamp(point->x + dx, -20, 20);
    point->y = clamp(point->y + dy, -20, 20);
}

static int distance(const Point *point) { return abs(point->x) + abs(point->y); }

int main(void) {
    Point walker = {0, 0};
    int total = 0;
    for (int step = 0; step < STEPS; step++) {
        int direction = random_below(49);
        move(&walker, direction / 7 - 3, direction % 7 - 3);
        total += distance(&walker);
    }
    printf("%d\n", total);
}
