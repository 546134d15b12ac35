function fibonacci(n) {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

console.log(fibonacci(parseInt(require("fs").readFileSync(0, "utf8"))));
