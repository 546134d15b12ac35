function power(base, exponent, modulus) {
  let result = 1;
  for (; exponent > 0; exponent >>= 1) {
    if (exponent & 1) result = result * base % modulus;
    base = base * base % modulus;
  }
  return result;
}

const modulus = parseInt(require("fs").readFileSync(0, "utf8"));
let sum = 0;
for (let n = 1; n <= 3500000; n++) sum = (sum + power(n % modulus, n, modulus)) % modulus;
console.log(sum);
