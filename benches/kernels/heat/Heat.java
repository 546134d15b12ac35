public class Heat {
    static final int N = 200, STEPS = 12000;
    static final double[] plate = new double[N * N], next = new double[N * N];

    static void spread() {
        for (int row = 1; row < N - 1; row++)
            for (int column = 1; column < N - 1; column++) {
                int at = row * N + column;
                next[at] = 0.2 * (plate[at] + plate[at - 1] + plate[at + 1] + plate[at - N] + plate[at + N]);
            }
        for (int row = 1; row < N - 1; row++)
            for (int column = 1; column < N - 1; column++) plate[row * N + column] = next[row * N + column];
    }

    public static void main(String[] args) {
        java.util.Arrays.fill(plate, 0, N, 100);
        for (int step = 0; step < STEPS; step++) spread();
        double total = 0;
        for (double heat : plate) total += heat;
        System.out.println((int) (total * 1000));
    }
}
