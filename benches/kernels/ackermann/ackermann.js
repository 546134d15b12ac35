function ackermann(m, n) {
  if (m === 0) return n + 1;
  if (n === 0) return ackermann(m - 1, 1);
  return ackermann(m - 1, ackermann(m, n - 1));
}

const m = parseInt(require("fs").readFileSync(0, "utf8"));
let total = 0;
for (let round = 1; round <= 1200; round++) total += ackermann(m, round % 9);
console.log(total);
