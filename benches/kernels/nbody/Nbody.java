public class Nbody {
    static final int BODIES = 8, STEPS = 1600000;
    static final double DT = 0.001;
    static final double[] x = new double[BODIES], y = new double[BODIES], z = new double[BODIES];
    static final double[] vx = new double[BODIES], vy = new double[BODIES], vz = new double[BODIES];
    static final double[] mass = new double[BODIES];

    static void attract(int i, int j) {
        double dx = x[j] - x[i], dy = y[j] - y[i], dz = z[j] - z[i];
        double square = dx * dx + dy * dy + dz * dz + 0.5;
        double scale = DT / (square * Math.sqrt(square));
        double onI = mass[j] * scale, onJ = mass[i] * scale;
        vx[i] += dx * onI; vy[i] += dy * onI; vz[i] += dz * onI;
        vx[j] -= dx * onJ; vy[j] -= dy * onJ; vz[j] -= dz * onJ;
    }

    static void advance() {
        for (int i = 0; i < BODIES - 1; i++)
            for (int j = i + 1; j < BODIES; j++) attract(i, j);
        for (int i = 0; i < BODIES; i++) {
            x[i] += vx[i] * DT; y[i] += vy[i] * DT; z[i] += vz[i] * DT;
        }
    }

    public static void main(String[] args) {
        for (int i = 0; i < BODIES; i++) {
            x[i] = i; y[i] = i % 3; z[i] = i % 5; mass[i] = i + 1;
        }
        for (int step = 0; step < STEPS; step++) advance();
        for (double position : x) System.out.println((int) (position * 1000));
    }
}
