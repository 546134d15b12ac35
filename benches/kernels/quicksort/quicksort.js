const COUNT = 500000, ROUNDS = 8;
const items = new Int32Array(COUNT);

function swap(i, j) {
  const kept = items[i];
  items[i] = items[j];
  items[j] = kept;
}

function sort(low, high) {
  const pivot = items[(low + high) >> 1];
  let i = low, j = high;
  while (i <= j) {
    while (items[i] < pivot) i++;
    while (items[j] > pivot) j--;
    if (i <= j) swap(i++, j--);
  }
  if (low < j) sort(low, j);
  if (i < high) sort(i, high);
}

let checksum = 0;
for (let round = 0, seed = 1; round < ROUNDS; round++) {
  for (let i = 0; i < COUNT; i++) items[i] = seed = seed * 2043 % 1048573;
  sort(0, COUNT - 1);
  for (let i = 0; i < COUNT; i++) checksum = (checksum * 31 + items[i]) | 0;
}
console.log(checksum);
