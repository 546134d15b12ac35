public class EditDistance {
    static final int N = 500, ROUNDS = 800;
    static final int[] first = new int[N], second = new int[N];
    static final int[][] table = new int[N + 1][N + 1];

    static int distance() {
        for (int i = 0; i <= N; i++) table[i][0] = table[0][i] = i;
        for (int i = 1; i <= N; i++)
            for (int j = 1; j <= N; j++) {
                int replace = table[i - 1][j - 1] + (first[i - 1] != second[j - 1] ? 1 : 0);
                table[i][j] = Math.min(replace, Math.min(table[i - 1][j], table[i][j - 1]) + 1);
            }
        return table[N][N];
    }

    public static void main(String[] args) {
        int total = 0, seed = 1;
        for (int round = 0; round < ROUNDS; round++) {
            for (int i = 0; i < N; i++) {
                seed = seed * 2043 % 1048573;
                first[i] = seed % 4;
                second[i] = seed / 4 % 4;
            }
            total += distance();
        }
        System.out.println(total);
    }
}
