public class Ackermann {
    static int ackermann(int m, int n) {
        if (m == 0) return n + 1;
        if (n == 0) return ackermann(m - 1, 1);
        return ackermann(m - 1, ackermann(m, n - 1));
    }

    public static void main(String[] args) throws Exception {
        int m = Integer.parseInt(new String(System.in.readAllBytes()).trim()), total = 0;
        for (int round = 1; round <= 1200; round++) total += ackermann(m, round % 9);
        System.out.println(total);
    }
}
