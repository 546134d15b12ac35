const BODIES = 8, STEPS = 1600000, DT = 0.001;
const floats = () => new Float64Array(BODIES);
const x = floats(), y = floats(), z = floats(), vx = floats(), vy = floats(), vz = floats(), mass = floats();

function attract(i, j) {
  const dx = x[j] - x[i], dy = y[j] - y[i], dz = z[j] - z[i];
  const square = dx * dx + dy * dy + dz * dz + 0.5;
  const scale = DT / (square * Math.sqrt(square));
  const onI = mass[j] * scale, onJ = mass[i] * scale;
  vx[i] += dx * onI; vy[i] += dy * onI; vz[i] += dz * onI;
  vx[j] -= dx * onJ; vy[j] -= dy * onJ; vz[j] -= dz * onJ;
}

function advance() {
  for (let i = 0; i < BODIES - 1; i++)
    for (let j = i + 1; j < BODIES; j++) attract(i, j);
  for (let i = 0; i < BODIES; i++) {
    x[i] += vx[i] * DT; y[i] += vy[i] * DT; z[i] += vz[i] * DT;
  }
}

for (let i = 0; i < BODIES; i++) {
  x[i] = i; y[i] = i % 3; z[i] = i % 5; mass[i] = i + 1;
}
for (let step = 0; step < STEPS; step++) advance();
for (const position of x) console.log((position * 1000) | 0);
