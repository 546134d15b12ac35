// input: 5
01 read n
02 product=1
03 t1 = n -1
04 if n <= 1 goto (8)
05 product = product * n
06 n := t1
07 goto 3
08 write product            // expect: 120
09 halt
10 write 0
