public class Bytecode {
    static final int HALT = 0, PUSH = 1, LOAD = 2, STORE = 3, ADD = 4, SUBTRACT = 5, MULTIPLY = 6;
    static final int JUMP_UNLESS_ZERO = 7, DIVIDE = 8;
    static final int[] opcodes = new int[64], operands = new int[64];
    static final int[] stack = new int[64], variables = new int[64];

    static int run() {
        for (int pc = 0, top = 0; ; ) {
            int opcode = opcodes[pc], operand = operands[pc];
            pc++;
            switch (opcode) {
                case HALT: return stack[top];
                case PUSH: stack[++top] = operand; break;
                case LOAD: stack[++top] = variables[operand]; break;
                case STORE: variables[operand] = stack[top--]; break;
                case ADD: top--; stack[top] += stack[top + 1]; break;
                case SUBTRACT: top--; stack[top] -= stack[top + 1]; break;
                case MULTIPLY: top--; stack[top] *= stack[top + 1]; break;
                case JUMP_UNLESS_ZERO: if (stack[top--] != 0) pc = operand; break;
                case DIVIDE: top--; stack[top] /= stack[top + 1]; break;
            }
        }
    }

    public static void main(String[] args) throws Exception {
        var words = new java.util.StringTokenizer(new String(System.in.readAllBytes()));
        int length = Integer.parseInt(words.nextToken());
        for (int i = 0; i < length; i++) {
            opcodes[i] = Integer.parseInt(words.nextToken());
            operands[i] = Integer.parseInt(words.nextToken());
        }
        System.out.println(run());
    }
}
