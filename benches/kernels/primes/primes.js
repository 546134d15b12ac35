function isPrime(n) {
  for (let d = 2; d * d <= n; d++)
    if (n % d === 0) return false;
  return true;
}

const limit = parseInt(require("fs").readFileSync(0, "utf8"));
let primes = 0;
for (let n = 2; n < limit; n++) if (isPrime(n)) primes++;
console.log(primes);
