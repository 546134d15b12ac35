public class Subsequence {
    static final int N = 17000;
    static final int[] texts = new int[2 * N], row = new int[N];

    static void nextRow(int letter) {
        int diagonal = 0, length = 0;
        for (int j = 0; j < N; j++) {
            int above = row[j];
            if (texts[N + j] == letter) length = diagonal + 1;
            else if (above >= length) length = above;
            row[j] = length;
            diagonal = above;
        }
    }

    public static void main(String[] args) {
        for (int i = 0, seed = 1; i < 2 * N; i++) {
            seed = seed * 2043 % 1048573;
            texts[i] = seed % 4;
        }
        for (int i = 0; i < N; i++) nextRow(texts[i]);
        System.out.println(row[N - 1]);
    }
}
