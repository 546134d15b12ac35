const NODES = 20000, DEGREE = 4, SOURCES = 1000;
const edges = new Int32Array(NODES * DEGREE), distance = new Int32Array(NODES), queue = new Int32Array(NODES);

function search(source) {
  let sum = 0, tail = 1;
  distance.fill(-1);
  distance[source] = 0;
  queue[0] = source;
  for (let head = 0; head < tail; head++) {
    const node = queue[head];
    sum += distance[node];
    for (let edge = 0; edge < DEGREE; edge++) {
      const next = edges[node * DEGREE + edge];
      if (distance[next] >= 0) continue;
      distance[next] = distance[node] + 1;
      queue[tail++] = next;
    }
  }
  return sum;
}

for (let edge = 0, seed = 1; edge < edges.length; edge++) {
  seed = seed * 2043 % 1048573;
  edges[edge] = seed % NODES;
}
let total = 0;
for (let source = 0; source < SOURCES; source++) total += search(source);
console.log(total);
