local ints, tobit = require("arrays").ints, bit.tobit
local opcodes, operands, stack, variables = ints(64), ints(64), ints(64), ints(64)
for i = 0, io.read("*n") - 1 do opcodes[i], operands[i] = io.read("*n", "*n") end

-- The opcodes are those of bytecode.imp. A product is exact below 2^53, which the input keeps to.
local pc, top = 0, 0
repeat
  local opcode, operand = opcodes[pc], operands[pc]
  pc = pc + 1
  if opcode == 1 then top = top + 1; stack[top] = operand
  elseif opcode == 2 then top = top + 1; stack[top] = variables[operand]
  elseif opcode == 3 then variables[operand] = stack[top]; top = top - 1
  elseif opcode == 4 then top = top - 1; stack[top] = tobit(stack[top] + stack[top + 1])
  elseif opcode == 5 then top = top - 1; stack[top] = tobit(stack[top] - stack[top + 1])
  elseif opcode == 6 then top = top - 1; stack[top] = tobit(stack[top] * stack[top + 1])
  elseif opcode == 7 then
    if stack[top] ~= 0 then pc = operand end
    top = top - 1
  elseif opcode == 8 then top = top - 1; stack[top] = math.modf(stack[top] / stack[top + 1])
  end
until opcode == 0
print(stack[top])
