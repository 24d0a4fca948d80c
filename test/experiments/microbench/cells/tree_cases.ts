// Toggles seeded keys in the tree and in a plain array, and counts the steps after which the two disagree, or the
// tree breaks a rule of its colours.
import { bytesInUse } from "theseus-fi/kernel/memory/memory_use";
import { RedBlackTree, type TreeNode } from "../../../../src/workloads/microbench/red_black_tree";
import { show } from "../../../kernel/cells/findings";

const KEYS = 96;
const STEPS = 3000;
let defects: u64 = 0;

function blackHeight(node: TreeNode<u64> | null, parent: TreeNode<u64> | null): u64 {
  if (node === null) return 0;
  const height = blackHeight(node.children[0], node);
  if (height !== blackHeight(node.children[1], node) || node.parent !== parent) defects++;
  if (node.red && (parent === null || parent.red)) defects++;
  return height + u64(!node.red);
}

function exercise(): void {
  using tree = new RedBlackTree<u64>();
  const present = fixedArray<boolean, typeof KEYS>();
  let random: u64 = 7;
  for (let step: u64 = 0; step < STEPS; step++) {
    random = random * 6_364_136_223_846_793_005 + 1;
    const key = 1 + ((random >> 33) % (KEYS - 1));
    if (present[key]) tree.remove(tree.floor(key)!);
    else tree.insert(key, 3 * key);
    present[key] = !present[key];
    blackHeight(tree.root, null);
    let expected: u64 = 0;
    for (let probe: u64 = 1; probe < KEYS; probe++) {
      if (present[probe]) expected = 3 * probe;
      const found = tree.floor(probe);
      if ((found === null ? 0 : found.value) !== expected) defects++;
    }
  }
  show("black height", blackHeight(tree.root, null));
}

export function main(): u64 {
  const before = bytesInUse();
  exercise();
  show("defects", defects);
  show("leaked", bytesInUse() - before);
  return 0;
}
