// Five routines, line for line as in ../native/routines.c. Here every index is bounds-checked.
const SIDE = 8;
const BUCKETS = 256;

/** @symbol */
export function insertionSort(words: Slice<u64>): u64 {
  for (let next: usize = 1; next < words.length; next++) {
    const value = words[next];
    let place = next;
    for (; place > 0 && words[place - 1] > value; place--) words[place] = words[place - 1];
    words[place] = value;
  }
  return words[words.length / 2];
}

/** @symbol */
export function crc32(words: Slice<u64>): u64 {
  let crc: u32 = 0xffff_ffff;
  for (const byte of sliceAt<u8>(words.address, words.length)) {
    crc ^= byte;
    for (let bit: u64 = 0; bit < 8; bit++) crc = (crc >> 1) ^ ((crc & 1) * 0xedb8_8320);
  }
  return crc;
}

/** @symbol */
export function matrixProduct(words: Slice<u64>): u64 {
  const product = words.slice(SIDE * SIDE);
  for (let row: usize = 0; row < SIDE; row++)
    for (let column: usize = 0; column < SIDE; column++) {
      let sum: u64 = 0;
      for (let step: usize = 0; step < SIDE; step++)
        sum += words[row * SIDE + step] * words[step * SIDE + column];
      product[row * SIDE + column] = sum;
    }
  return product[SIDE + 1];
}

const TABLE = fixedArray<u64, typeof BUCKETS>();

function bucketOf(key: u64): usize {
  let bucket = (key * 0x9e37_79b9_7f4a_7c15) >> 56;
  while (TABLE[bucket] !== 0 && TABLE[bucket] !== key) bucket = (bucket + 1) % BUCKETS;
  return bucket;
}

/** @symbol */
export function hashSet(words: Slice<u64>): u64 {
  for (const word of words) TABLE[bucketOf(word)] = word;
  let found: u64 = 0;
  for (const word of words) if (TABLE[bucketOf(word | 1)] !== 0) found++;
  return found;
}

class Branch {
  key: u64 = 0;
  left: Branch | null = null;
  right: Branch | null = null;
}

const BRANCHES = fixedArray<Inline<Branch>, typeof BUCKETS>();

function insert(root: Branch | null, leaf: Branch): Branch {
  if (root === null) return leaf;
  if (leaf.key < root.key) root.left = insert(root.left, leaf);
  else root.right = insert(root.right, leaf);
  return root;
}

function depthSum(root: Branch | null, depth: u64): u64 {
  return root === null ? 0 : depth + depthSum(root.left, depth + 1) + depthSum(root.right, depth + 1);
}

/** @symbol */
export function searchTree(words: Slice<u64>): u64 {
  let root: Branch | null = null;
  for (let index: usize = 0; index < words.length; index++) {
    BRANCHES[index].key = words[index];
    root = insert(root, BRANCHES[index]);
  }
  return depthSum(root, 1);
}
