public class Gcd {
    static int gcd(int a, int b) {
        while (b != 0) {
            int rest = a % b;
            a = b;
            b = rest;
        }
        return a;
    }

    public static void main(String[] args) throws Exception {
        int n = Integer.parseInt(new String(System.in.readAllBytes()).trim()), sum = 0;
        for (int i = 1; i <= n; i++)
            for (int j = 1; j <= n; j++) sum += gcd(i, j);
        System.out.println(sum);
    }
}
