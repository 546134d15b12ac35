public class InsertionSort {
    static final int COUNT = 44000;
    static final int[] items = new int[COUNT];

    static void insert(int i) {
        int item = items[i], j = i;
        for (; j > 0 && items[j - 1] > item; j--) items[j] = items[j - 1];
        items[j] = item;
    }

    public static void main(String[] args) {
        for (int i = 0, seed = 1; i < COUNT; i++) items[i] = seed = seed * 2043 % 1048573;
        for (int i = 1; i < COUNT; i++) insert(i);
        int checksum = 0;
        for (int item : items) checksum = checksum * 31 + item;
        System.out.println(checksum);
    }
}
