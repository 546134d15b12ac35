public class Sieve {
    static final int LIMIT = 500000, ROUNDS = 150;
    static final int[] crossed = new int[LIMIT];

    static int countPrimes() {
        int primes = 0;
        java.util.Arrays.fill(crossed, 0);
        for (int n = 2; n < LIMIT; n++) {
            if (crossed[n] != 0) continue;
            primes++;
            for (int multiple = 2 * n; multiple < LIMIT; multiple += n) crossed[multiple] = 1;
        }
        return primes;
    }

    public static void main(String[] args) {
        int primes = 0;
        for (int round = 0; round < ROUNDS; round++) primes += countPrimes();
        System.out.println(primes);
    }
}
