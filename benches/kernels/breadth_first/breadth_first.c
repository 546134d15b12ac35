#include <stdio.h>

enum { NODES = 20000, DEGREE = 4, SOURCES = 1000 };
static int edges[NODES][DEGREE], distance[NODES], queue[NODES];

static int search(int source) {
    int sum = 0, tail = 1;
    for (int node = 0; node < NODES; node++) distance[node] = -1;
    distance[source] = 0;
    queue[0] = source;
    for (int head = 0; head < tail; head++) {
        int node = queue[head];
        sum += distance[node];
        for (int edge = 0; edge < DEGREE; edge++) {
            int next = edges[node][edge];
            if (distance[next] >= 0) continue;
            distance[next] = distance[node] + 1;
            queue[tail++] = next;
        }
    }
    return sum;
}

int main(void) {
    int total = 0, seed = 1;
    for (int node = 0; node < NODES; node++)
        for (int edge = 0; edge < DEGREE; edge++) {
            seed = seed * 2043 % 1048573;
            edges[node][edge] = seed % NODES;
        }
    for (int source = 0; source < SOURCES; source++) total += search(source);
    printf("%d\n", total);
}
