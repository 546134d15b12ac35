public class Collatz {
    static int totalSteps(int limit) {
        int steps = 0;
        for (int start = 1; start < limit; start++)
            for (int n = start; n != 1; steps++)
                n = n % 2 == 0 ? n / 2 : 3 * n + 1;
        return steps;
    }

    public static void main(String[] args) {
        int steps = 0;
        for (int limit = 100000; limit < 100020; limit++) steps += totalSteps(limit);
        System.out.println(steps);
    }
}
