public class Queens {
    static final int[] columns = new int[16], rising = new int[32], falling = new int[32];
    static int n;

    static void mark(int row, int column, int value) {
        columns[column] = rising[row + column] = falling[row + n - column] = value;
    }

    static int place(int row) {
        if (row == n) return 1;
        int ways = 0;
        for (int column = 0; column < n; column++) {
            if (columns[column] != 0 || rising[row + column] != 0 || falling[row + n - column] != 0) continue;
            mark(row, column, 1);
            ways += place(row + 1);
            mark(row, column, 0);
        }
        return ways;
    }

    public static void main(String[] args) throws Exception {
        int limit = Integer.parseInt(new String(System.in.readAllBytes()).trim()), total = 0;
        for (n = 1; n <= limit; n++) total += place(0);
        System.out.println(total);
    }
}
