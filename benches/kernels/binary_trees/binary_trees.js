class Node {
  constructor(depth) {
    this.left = depth ? new Node(depth - 1) : null;
    this.right = depth ? new Node(depth - 1) : null;
  }

  count() {
    return this.left ? this.left.count() + this.right.count() + 1 : 1;
  }
}

const kept = new Node(17);
let nodes = 0;
for (let round = 0; round < 1200; round++) nodes += new Node(round % 16).count();
console.log(nodes + kept.count());
