const SLOTS = 65521, KEYS = 50000, ROUNDS = 400;
const keys = new Int32Array(SLOTS), counts = new Int32Array(SLOTS);

function add(key) {
  let slot = key * 1021 % SLOTS;
  while (keys[slot] !== 0 && keys[slot] !== key) slot = (slot + 1) % SLOTS;
  keys[slot] = key;
  return counts[slot]++;
}

let repeats = 0;
for (let round = 0, seed = 1; round < ROUNDS; round++) {
  keys.fill(0);
  counts.fill(0);
  for (let i = 0; i < KEYS; i++) {
    seed = seed * 2043 % 1048573;
    repeats += add(((seed / 5) | 0) + 1);
  }
}
console.log(repeats);
