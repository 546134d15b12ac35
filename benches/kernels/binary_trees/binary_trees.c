#include <stdio.h>
#include <stdlib.h>

typedef struct Node { struct Node *left, *right; } Node;

static Node *build(int depth) {
    Node *node = malloc(sizeof *node);
    node->left = depth ? build(depth - 1) : NULL;
    node->right = depth ? build(depth - 1) : NULL;
    return node;
}

static int count(const Node *node) {
    return node->left ? count(node->left) + count(node->right) + 1 : 1;
}

static void drop(Node *node) {
    if (node->left) {
        drop(node->left);
        drop(node->right);
    }
    free(node);
}

int main(void) {
    Node *kept = build(17);
    int nodes = 0;
    for (int round = 0; round < 1200; round++) {
        Node *tree = build(round % 16);
        nodes += count(tree);
        drop(tree);
    }
    printf("%d\n", nodes + count(kept));
}
