const CAPACITY = 50000, ITEMS = 10000;
const best = new Int32Array(CAPACITY + 1);

function offer(weight, value) {
  for (let room = CAPACITY; room >= weight; room--) best[room] = Math.max(best[room], best[room - weight] + value);
}

for (let item = 0, seed = 1; item < ITEMS; item++) {
  seed = seed * 2043 % 1048573;
  offer(seed % 500 + 1, seed % 997);
}
console.log(best[CAPACITY]);
