function escapeTime(cr, ci) {
  let re = 0, im = 0, rounds = 0;
  for (; rounds < 200; rounds++) {
    const re2 = re * re, im2 = im * im;
    if (re2 + im2 > 4) break;
    im = 2 * re * im + ci;
    re = re2 - im2 + cr;
  }
  return rounds;
}

const size = parseInt(require("fs").readFileSync(0, "utf8")), step = 2.5 / size;
let total = 0;
for (let row = 0; row < size; row++)
  for (let column = 0; column < size; column++) total += escapeTime(column * step - 2, row * step - 1.25);
console.log(total);
