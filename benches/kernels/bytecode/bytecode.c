#include <stdio.h>

enum { HALT, PUSH, LOAD, STORE, ADD, SUBTRACT, MULTIPLY, JUMP_UNLESS_ZERO, DIVIDE };
static int opcodes[64], operands[64];
static unsigned stack[64], variables[64];

static int run(void) {
    for (int pc = 0, top = 0;;) {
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
        case JUMP_UNLESS_ZERO: if (stack[top--]) pc = operand; break;
        case DIVIDE: top--; stack[top] = (int)stack[top] / (int)stack[top + 1]; break;
        }
    }
}

int main(void) {
    int length;
    if (scanf("%d", &length) != 1) return 1;
    for (int i = 0; i < length; i++)
        if (scanf("%d %d", &opcodes[i], &operands[i]) != 2) return 1;
    printf("%d\n", run());
}
