const COUNT = 44000;
const items = new Int32Array(COUNT);

function insert(i) {
  const item = items[i];
  let j = i;
  for (; j > 0 && items[j - 1] > item; j--) items[j] = items[j - 1];
  items[j] = item;
}

for (let i = 0, seed = 1; i < COUNT; i++) items[i] = seed = seed * 2043 % 1048573;
for (let i = 1; i < COUNT; i++) insert(i);
console.log(items.reduce((checksum, item) => (checksum * 31 + item) | 0, 0));
