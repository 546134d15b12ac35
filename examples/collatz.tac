// Reads a number, and counts the steps that take it down to 1.
01 read n
02 label again
03 if n <= 1 goto out
04 steps = steps + 1
05 t1 = n % 2
06 if t1 goto odd
07 n = n / 2
08 goto again
09 label odd
10 t2 = 3 * n
11 n = t2 + 1
12 goto again
13 label out
14 write steps
