const N = 17000;
const texts = new Int32Array(2 * N), row = new Int32Array(N);

function nextRow(letter) {
  let diagonal = 0, length = 0;
  for (let j = 0; j < N; j++) {
    const above = row[j];
    if (texts[N + j] === letter) length = diagonal + 1;
    else if (above >= length) length = above;
    row[j] = length;
    diagonal = above;
  }
}

for (let i = 0, seed = 1; i < 2 * N; i++) {
  seed = seed * 2043 % 1048573;
  texts[i] = seed % 4;
}
for (let i = 0; i < N; i++) nextRow(texts[i]);
console.log(row[N - 1]);
