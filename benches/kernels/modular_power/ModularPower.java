public class ModularPower {
    static int power(int base, int exponent, int modulus) {
        int result = 1;
        for (; exponent > 0; exponent /= 2) {
            if (exponent % 2 == 1) result = result * base % modulus;
            base = base * base % modulus;
        }
        return result;
    }

    public static void main(String[] args) throws Exception {
        int modulus = Integer.parseInt(new String(System.in.readAllBytes()).trim()), sum = 0;
        for (int n = 1; n <= 3500000; n++) sum = (sum + power(n % modulus, n, modulus)) % modulus;
        System.out.println(sum);
    }
}
