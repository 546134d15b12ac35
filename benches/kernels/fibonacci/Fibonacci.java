public class Fibonacci {
    static int fibonacci(int n) {
        return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
    }

    public static void main(String[] args) throws Exception {
        System.out.println(fibonacci(Integer.parseInt(new String(System.in.readAllBytes()).trim())));
    }
}
