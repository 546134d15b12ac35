const N = 150, ROUNDS = 160;
const a = new Int32Array(N * N), b = new Int32Array(N * N), c = new Int32Array(N * N);

function addProduct(a, b, c) {
  for (let i = 0; i < N; i++)
    for (let j = 0; j < N; j++) {
      let sum = 0;
      for (let k = 0; k < N; k++) sum = (sum + Math.imul(a[i * N + k], b[k * N + j])) | 0;
      c[i * N + j] += sum;
    }
}

for (let i = 0; i < N; i++)
  for (let j = 0; j < N; j++) {
    a[i * N + j] = i + j;
    b[i * N + j] = i - j;
  }
for (let round = 0; round < ROUNDS; round++) addProduct(a, b, c);
console.log(c.reduce((checksum, cell) => (checksum * 31 + cell) | 0, 0));
