const N = 500, ROUNDS = 800;
const first = new Int32Array(N), second = new Int32Array(N);
const table = Array.from({ length: N + 1 }, () => new Int32Array(N + 1));

function distance() {
  for (let i = 0; i <= N; i++) table[i][0] = table[0][i] = i;
  for (let i = 1; i <= N; i++) {
    const above = table[i - 1], row = table[i];
    for (let j = 1; j <= N; j++) {
      const replace = above[j - 1] + (first[i - 1] !== second[j - 1] ? 1 : 0);
      row[j] = Math.min(replace, Math.min(above[j], row[j - 1]) + 1);
    }
  }
  return table[N][N];
}

let total = 0, seed = 1;
for (let round = 0; round < ROUNDS; round++) {
  for (let i = 0; i < N; i++) {
    seed = seed * 2043 % 1048573;
    first[i] = seed % 4;
    second[i] = (seed >> 2) % 4;
  }
  total += distance();
}
console.log(total);
