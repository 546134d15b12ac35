a := -7
top: b = a / 2
write b                     // expect: -3
b = a - -2147483648
write b                     // expect: 2147483641
b = - a
b = b mod 4
output b                    // expect: b = 3
b = not b
ifFalse b goto next
write "skipped"
label next
if never goto top
input = a & 12
b = input
write b                     // expect: 8
b = 1 / never               // error 1: division by zero
// exit: 1
