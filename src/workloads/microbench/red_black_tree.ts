// An ordered map from addresses. A red node has no red child, and every path down passes as many black nodes.

const LEFT = 0;
const RIGHT = 1;

export class TreeNode<V> {
  parent: TreeNode<V> | null = null;
  readonly children: FixedArray<TreeNode<V> | null, 2> = fixedArray<TreeNode<V> | null, 2>();
  red: boolean = true;

  constructor(
    readonly key: usize,
    public value: V,
  ) {}

  /** It has a parent. */
  get side(): usize {
    return u64(this.parent!.children[RIGHT] === this);
  }
}

function isRed<V>(node: TreeNode<V> | null): boolean {
  return node !== null && node.red;
}

/** It owns its nodes, and they own their values if `V` is an owned type. */
export class RedBlackTree<V> {
  root: TreeNode<V> | null = null;

  /** The node with the greatest key that is not above `key`. */
  floor(key: usize): TreeNode<V> | null {
    let best: TreeNode<V> | null = null;
    let node = this.root;
    while (node !== null) {
      if (node.key === key) return node;
      if (node.key < key) best = node;
      node = node.children[u64(node.key < key)];
    }
    return best;
  }

  /** The key is new. */
  insert(key: usize, value: V): void {
    const added = leak(box(new TreeNode<V>(key, value)));
    for (let node = this.root; node !== null; node = node.children[u64(node.key < key)]) added.parent = node;
    const parent = added.parent;
    if (parent === null) this.root = added;
    else parent.children[u64(parent.key < key)] = added;
    this.balanceAfterInsertion(added);
  }

  remove(node: TreeNode<V>): void {
    if (node.children[LEFT] !== null && node.children[RIGHT] !== null) this.tradePlacesWithSuccessor(node);
    const child = node.children[LEFT] ?? node.children[RIGHT];
    if (child !== null) child.red = false;
    else if (!node.red) this.balanceBeforeRemoval(node);
    this.replace(node, child);
    drop(assumeOwned(node));
  }

  [Symbol.dispose](): void {
    while (this.root !== null) this.remove(this.root);
  }

  private replace(node: TreeNode<V>, other: TreeNode<V> | null): void {
    const parent = node.parent;
    if (parent === null) this.root = other;
    else parent.children[node.side] = other;
    if (other !== null) other.parent = parent;
  }

  private attach(parent: TreeNode<V>, side: usize, child: TreeNode<V> | null): void {
    parent.children[side] = child;
    if (child !== null) child.parent = parent;
  }

  /** Rotates the node into its parent's place. */
  private raise(node: TreeNode<V>): void {
    const parent = node.parent!;
    const side = node.side;
    this.replace(parent, node);
    this.attach(parent, side, node.children[1 - side]);
    this.attach(node, 1 - side, parent);
  }

  private balanceAfterInsertion(added: TreeNode<V>): void {
    let node = added;
    while (isRed<V>(node.parent)) {
      let parent = node.parent!;
      const grandparent = parent.parent!;
      const uncle = grandparent.children[1 - parent.side];
      grandparent.red = true;
      if (uncle !== null && uncle.red) {
        parent.red = false;
        uncle.red = false;
        node = grandparent;
        continue;
      }
      if (node.side !== parent.side) {
        this.raise(node);
        parent = node;
      }
      this.raise(parent);
      parent.red = false;
      break;
    }
    this.root!.red = false;
  }

  /** Afterwards the node has no left child. */
  private tradePlacesWithSuccessor(node: TreeNode<V>): void {
    const right = node.children[RIGHT]!;
    let successor = right;
    while (successor.children[LEFT] !== null) successor = successor.children[LEFT]!;
    const successorsParent = successor.parent!;
    const successorsChild = successor.children[RIGHT];
    this.replace(node, successor);
    this.attach(successor, LEFT, node.children[LEFT]);
    this.attach(successor, RIGHT, successor === right ? node : right);
    if (successor !== right) this.attach(successorsParent, LEFT, node);
    node.children[LEFT] = null;
    this.attach(node, RIGHT, successorsChild);
    const wasRed = node.red;
    node.red = successor.red;
    successor.red = wasRed;
  }

  /** Gives the paths through a black leaf one more black node than the others have. */
  private balanceBeforeRemoval(leaf: TreeNode<V>): void {
    let node = leaf;
    while (node.parent !== null && !node.red) {
      const parent = node.parent;
      const near = node.side;
      let sibling = parent.children[1 - near]!;
      if (sibling.red) {
        sibling.red = false;
        parent.red = true;
        this.raise(sibling);
        sibling = parent.children[1 - near]!;
      }
      if (!isRed<V>(sibling.children[LEFT]) && !isRed<V>(sibling.children[RIGHT])) {
        sibling.red = true;
        node = parent;
        continue;
      }
      if (!isRed<V>(sibling.children[1 - near])) {
        sibling = sibling.children[near]!;
        this.raise(sibling);
      }
      sibling.red = parent.red;
      parent.red = false;
      sibling.children[1 - near]!.red = false;
      this.raise(sibling);
      return;
    }
    node.red = false;
  }
}
