#include <stdio.h>
#include <stdlib.h>

typedef struct Shape Shape;
typedef struct { int (*area)(const Shape *, int scale); } Class;
struct Shape { const Class *class; Shape *next; int width, height; };

static int square_area(const Shape *s, int scale) { return s->width * s->width * scale; }
static int rectangle_area(const Shape *s, int scale) { return s->width * s->height * scale; }
static int triangle_area(const Shape *s, int scale) { return s->width * s->height * scale / 2; }
static const Class classes[] = {{square_area}, {rectangle_area}, {triangle_area}};

int main(void) {
    Shape *first = NULL;
    for (int i = 0, seed = 1; i < 1000; i++) {
        seed = seed * 2043 % 1048573;
        Shape *shape = malloc(sizeof *shape);
        *shape = (Shape){&classes[seed % 3], first, seed % 50, seed % 31};
        first = shape;
    }
    unsigned total = 0;
    for (int scale = 0; scale < 50000; scale++)
        for (Shape *shape = first; shape; shape = shape->next) total += shape->class->area(shape, scale);
    printf("%d\n", (int)total);
}
