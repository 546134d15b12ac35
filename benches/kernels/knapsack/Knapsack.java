public class Knapsack {
    static final int CAPACITY = 50000, ITEMS = 10000;
    static final int[] best = new int[CAPACITY + 1];

    static void offer(int weight, int value) {
        for (int room = CAPACITY; room >= weight; room--)
            best[room] = Math.max(best[room], best[room - weight] + value);
    }

    public static void main(String[] args) {
        for (int item = 0, seed = 1; item < ITEMS; item++) {
            seed = seed * 2043 % 1048573;
            offer(seed % 500 + 1, seed % 997);
        }
        System.out.println(best[CAPACITY]);
    }
}
