public class BinarySearch {
    static final int COUNT = 100000, SEARCHES = 2500000;
    static final int[] items = new int[COUNT];

    static int search(int key) {
        int low = 0, high = COUNT - 1;
        while (low < high) {
            int middle = (low + high) / 2;
            if (items[middle] < key) low = middle + 1;
            else high = middle;
        }
        return low;
    }

    public static void main(String[] args) {
        for (int i = 0; i < COUNT; i++) items[i] = i * 10 + i % 7;
        int found = 0;
        for (int i = 0, seed = 1; i < SEARCHES; i++) {
            seed = seed * 2043 % 1048573;
            if (items[search(seed)] == seed) found++;
        }
        System.out.println(found);
    }
}
