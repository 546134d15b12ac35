public class Primes {
    static boolean isPrime(int n) {
        for (int d = 2; d * d <= n; d++)
            if (n % d == 0) return false;
        return true;
    }

    public static void main(String[] args) throws Exception {
        int limit = Integer.parseInt(new String(System.in.readAllBytes()).trim()), primes = 0;
        for (int n = 2; n < limit; n++) if (isPrime(n)) primes++;
        System.out.println(primes);
    }
}
