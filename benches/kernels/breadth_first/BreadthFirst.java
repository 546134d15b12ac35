public class BreadthFirst {
    static final int NODES = 20000, DEGREE = 4, SOURCES = 1000;
    static final int[] edges = new int[NODES * DEGREE], distance = new int[NODES], queue = new int[NODES];

    static int search(int source) {
        int sum = 0, tail = 1;
        java.util.Arrays.fill(distance, -1);
        distance[source] = 0;
        queue[0] = source;
        for (int head = 0; head < tail; head++) {
            int node = queue[head];
            sum += distance[node];
            for (int edge = 0; edge < DEGREE; edge++) {
                int next = edges[node * DEGREE + edge];
                if (distance[next] >= 0) continue;
                distance[next] = distance[node] + 1;
                queue[tail++] = next;
            }
        }
        return sum;
    }

    public static void main(String[] args) {
        for (int edge = 0, seed = 1; edge < edges.length; edge++) {
            seed = seed * 2043 % 1048573;
            edges[edge] = seed % NODES;
        }
        int total = 0;
        for (int source = 0; source < SOURCES; source++) total += search(source);
        System.out.println(total);
    }
}
