public class Quicksort {
    static final int COUNT = 500000, ROUNDS = 8;
    static final int[] items = new int[COUNT];

    static void swap(int i, int j) {
        int kept = items[i];
        items[i] = items[j];
        items[j] = kept;
    }

    static void sort(int low, int high) {
        int i = low, j = high, pivot = items[(low + high) / 2];
        while (i <= j) {
            while (items[i] < pivot) i++;
            while (items[j] > pivot) j--;
            if (i <= j) swap(i++, j--);
        }
        if (low < j) sort(low, j);
        if (i < high) sort(i, high);
    }

    public static void main(String[] args) {
        int checksum = 0;
        for (int round = 0, seed = 1; round < ROUNDS; round++) {
            for (int i = 0; i < COUNT; i++) items[i] = seed = seed * 2043 % 1048573;
            sort(0, COUNT - 1);
            for (int item : items) checksum = checksum * 31 + item;
        }
        System.out.println(checksum);
    }
}
