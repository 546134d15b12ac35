public class RandomWalk {
    static final int STEPS = 40000000;
    static int seed = 1;

    static int random(int limit) {
        seed = seed * 2043 % 1048573;
        return seed % limit;
    }

    static int clamp(int n, int low, int high) { return Math.min(Math.max(n, low), high); }

    static final class Point {
        int x, y;

        void move(int dx, int dy) {
            x = clamp(x + dx, -20, 20);
            y = clamp(y + dy, -20, 20);
        }

        int distance() { return Math.abs(x) + Math.abs(y); }
    }

    public static void main(String[] args) {
        Point walker = new Point();
        int total = 0;
        for (int step = 0; step < STEPS; step++) {
            int direction = random(49);
            walker.move(direction / 7 - 3, direction % 7 - 3);
            total += walker.distance();
        }
        System.out.println(total);
    }
}
