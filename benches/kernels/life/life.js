const N = 200, ROUNDS = 2000;
const even = new Int32Array(N * N), odd = new Int32Array(N * N);

function step(from, to) {
  let population = 0;
  for (let i = 1; i < N - 1; i++)
    for (let j = 1; j < N - 1; j++) {
      const at = i * N + j;
      const around = from[at - N - 1] + from[at - N] + from[at - N + 1] + from[at - 1]
                   + from[at + 1] + from[at + N - 1] + from[at + N] + from[at + N + 1];
      population += to[at] = around === 3 || (around === 2 && from[at] === 1) ? 1 : 0;
    }
  return population;
}

let total = 0, seed = 1;
for (let i = 1; i < N - 1; i++)
  for (let j = 1; j < N - 1; j++) {
    seed = seed * 2043 % 1048573;
    even[i * N + j] = seed % 2;
  }
for (let round = 0; round < ROUNDS; round++) total += step(even, odd) + step(odd, even);
console.log(total);
