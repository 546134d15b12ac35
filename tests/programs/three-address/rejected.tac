// exit: 3
x = a + b + c               // error 11: expected the end of the line
goto nowhere                // error 6: unknown label
param x                     // error 1: unknown instruction
if x goto                   // error 6: expected a label
y = 4294967296              // error 5: does not fit
label a
a: halt                     // error 1: is repeated
