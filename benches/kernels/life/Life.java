public class Life {
    static final int N = 200, ROUNDS = 2000;

    static int step(int[][] from, int[][] to) {
        int population = 0;
        for (int i = 1; i < N - 1; i++) {
            int[] above = from[i - 1], row = from[i], below = from[i + 1];
            for (int j = 1; j < N - 1; j++) {
                int around = above[j - 1] + above[j] + above[j + 1] + row[j - 1]
                           + row[j + 1] + below[j - 1] + below[j] + below[j + 1];
                population += to[i][j] = around == 3 || (around == 2 && row[j] == 1) ? 1 : 0;
            }
        }
        return population;
    }

    public static void main(String[] args) {
        int[][] even = new int[N][N], odd = new int[N][N];
        int total = 0, seed = 1;
        for (int i = 1; i < N - 1; i++)
            for (int j = 1; j < N - 1; j++) {
                seed = seed * 2043 % 1048573;
                even[i][j] = seed % 2;
            }
        for (int round = 0; round < ROUNDS; round++) total += step(even, odd) + step(odd, even);
        System.out.println(total);
    }
}
