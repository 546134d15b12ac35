const LIMIT = 500000, ROUNDS = 150;
const crossed = new Int32Array(LIMIT);

function countPrimes() {
  let primes = 0;
  crossed.fill(0);
  for (let n = 2; n < LIMIT; n++) {
    if (crossed[n]) continue;
    primes++;
    for (let multiple = 2 * n; multiple < LIMIT; multiple += n) crossed[multiple] = 1;
  }
  return primes;
}

let primes = 0;
for (let round = 0; round < ROUNDS; round++) primes += countPrimes();
console.log(primes);
