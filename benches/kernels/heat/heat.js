const N = 200, STEPS = 12000;
const plate = new Float64Array(N * N), next = new Float64Array(N * N);

function spread() {
  for (let row = 1; row < N - 1; row++)
    for (let column = 1; column < N - 1; column++) {
      const at = row * N + column;
      next[at] = 0.2 * (plate[at] + plate[at - 1] + plate[at + 1] + plate[at - N] + plate[at + N]);
    }
  for (let row = 1; row < N - 1; row++)
    for (let column = 1; column < N - 1; column++) plate[row * N + column] = next[row * N + column];
}

plate.fill(100, 0, N);
for (let step = 0; step < STEPS; step++) spread();
console.log(Math.trunc(plate.reduce((total, heat) => total + heat) * 1000));
