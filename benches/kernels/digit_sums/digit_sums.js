function digitSum(n) {
  let sum = 0;
  for (let rest = n; rest > 0; rest = (rest / 10) | 0) sum += rest % 10;
  return sum;
}

const limit = parseInt(require("fs").readFileSync(0, "utf8"));
let count = 0;
for (let n = 1; n <= limit; n++) if (digitSum(n) % 7 === 0) count++;
console.log(count);
