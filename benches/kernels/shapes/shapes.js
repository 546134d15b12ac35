class Shape {
  constructor(next, width, height) {
    this.next = next;
    this.width = width;
    this.height = height;
  }
}
class Square extends Shape {
  area(scale) { return this.width * this.width * scale; }
}
class Rectangle extends Shape {
  area(scale) { return this.width * this.height * scale; }
}
class Triangle extends Shape {
  area(scale) { return (this.width * this.height * scale / 2) | 0; }
}

function totalArea(first, scale) {
  let total = 0;
  for (let shape = first; shape !== null; shape = shape.next) total = (total + shape.area(scale)) | 0;
  return total;
}

const classes = [Square, Rectangle, Triangle];
let first = null, total = 0;
for (let i = 0, seed = 1; i < 1000; i++) {
  seed = seed * 2043 % 1048573;
  first = new classes[seed % 3](first, seed % 50, seed % 31);
}
for (let scale = 0; scale < 50000; scale++) total = (total + totalArea(first, scale)) | 0;
console.log(total);
