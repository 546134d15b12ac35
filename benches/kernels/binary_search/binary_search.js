const COUNT = 100000, SEARCHES = 2500000;
const items = new Int32Array(COUNT).map((_, i) => i * 10 + i % 7);

function search(key) {
  let low = 0, high = COUNT - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

let found = 0;
for (let i = 0, seed = 1; i < SEARCHES; i++) {
  seed = seed * 2043 % 1048573;
  if (items[search(seed)] === seed) found++;
}
console.log(found);
