const columns = new Int32Array(16), rising = new Int32Array(32), falling = new Int32Array(32);

function mark(n, row, column, value) {
  columns[column] = rising[row + column] = falling[row + n - column] = value;
}

function place(n, row) {
  if (row === n) return 1;
  let ways = 0;
  for (let column = 0; column < n; column++) {
    if (columns[column] || rising[row + column] || falling[row + n - column]) continue;
    mark(n, row, column, 1);
    ways += place(n, row + 1);
    mark(n, row, column, 0);
  }
  return ways;
}

const limit = parseInt(require("fs").readFileSync(0, "utf8"));
let total = 0;
for (let n = 1; n <= limit; n++) total += place(n, 0);
console.log(total);
