function totalSteps(limit) {
  let steps = 0;
  for (let start = 1; start < limit; start++)
    for (let n = start; n !== 1; steps++)
      n = n % 2 === 0 ? (n / 2) | 0 : 3 * n + 1;
  return steps;
}

let steps = 0;
for (let limit = 100000; limit < 100020; limit++) steps += totalSteps(limit);
console.log(steps);
