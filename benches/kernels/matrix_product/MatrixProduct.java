public class MatrixProduct {
    static final int N = 150, ROUNDS = 160;
    static final int[][] a = new int[N][N], b = new int[N][N], c = new int[N][N];

    static void addProduct() {
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++) {
                int sum = 0;
                for (int k = 0; k < N; k++) sum += a[i][k] * b[k][j];
                c[i][j] += sum;
            }
    }

    public static void main(String[] args) {
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++) {
                a[i][j] = i + j;
                b[i][j] = i - j;
            }
        for (int round = 0; round < ROUNDS; round++) addProduct();
        int checksum = 0;
        for (int[] row : c)
            for (int cell : row) checksum = checksum * 31 + cell;
        System.out.println(checksum);
    }
}
