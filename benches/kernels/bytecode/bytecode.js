const opcodes = new Int32Array(64), operands = new Int32Array(64);
const stack = new Int32Array(64), variables = new Int32Array(64);

// The opcodes are those of bytecode.imp. As literals, they give V8 a jump table.
function run() {
  for (let pc = 0, top = 0; ; ) {
    const opcode = opcodes[pc], operand = operands[pc];
    pc++;
    switch (opcode) {
      case 0: return stack[top];
      case 1: stack[++top] = operand; break;
      case 2: stack[++top] = variables[operand]; break;
      case 3: variables[operand] = stack[top--]; break;
      case 4: top--; stack[top] += stack[top + 1]; break;
      case 5: top--; stack[top] -= stack[top + 1]; break;
      case 6: top--; stack[top] = Math.imul(stack[top], stack[top + 1]); break;
      case 7: if (stack[top--] !== 0) pc = operand; break;
      case 8: top--; stack[top] /= stack[top + 1]; break;
    }
  }
}

const [length, ...words] = require("fs").readFileSync(0, "utf8").trim().split(/\s+/).map(Number);
for (let i = 0; i < length; i++) {
  opcodes[i] = words[2 * i];
  operands[i] = words[2 * i + 1];
}
console.log(run());
