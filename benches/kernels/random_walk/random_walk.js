const STEPS = 40000000;
let seed = 1;

function random(limit) {
  seed = seed * 2043 % 1048573;
  return seed % limit;
}

const clamp = (n, low, high) => Math.min(Math.max(n, low), high);

function move(point, dx, dy) {
  point.x = clamp(point.x + dx, -20, 20);
  point.y = clamp(point.y + dy, -20, 20);
}

const distance = (point) => Math.abs(point.x) + Math.abs(point.y);

const walker = { x: 0, y: 0 };
let total = 0;
for (let step = 0; step < STEPS; step++) {
  const direction = random(49);
  move(walker, ((direction / 7) | 0) - 3, direction % 7 - 3);
  total += distance(walker);
}
console.log(total);
