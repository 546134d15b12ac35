public class DigitSums {
    static int digitSum(int n) {
        int sum = 0;
        for (int rest = n; rest > 0; rest /= 10) sum += rest % 10;
        return sum;
    }

    public static void main(String[] args) throws Exception {
        int limit = Integer.parseInt(new String(System.in.readAllBytes()).trim()), count = 0;
        for (int n = 1; n <= limit; n++) if (digitSum(n) % 7 == 0) count++;
        System.out.println(count);
    }
}
