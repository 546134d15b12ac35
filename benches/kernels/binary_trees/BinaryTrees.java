public class BinaryTrees {
    static final class Node {
        Node left, right;

        Node(int depth) {
            if (depth == 0) return;
            left = new Node(depth - 1);
            right = new Node(depth - 1);
        }

        int count() {
            return left == null ? 1 : left.count() + right.count() + 1;
        }
    }

    public static void main(String[] args) {
        Node kept = new Node(17);
        int nodes = 0;
        for (int round = 0; round < 1200; round++) nodes += new Node(round % 16).count();
        System.out.println(nodes + kept.count());
    }
}
