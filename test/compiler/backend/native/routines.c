// Five routines, line for line as in ../cells/routines.ts.
#include <stddef.h>
#include <stdint.h>

typedef uint64_t u64;
enum { SIDE = 8, BUCKETS = 256 };

u64 gcc_insertionSort(u64 *words, size_t length) {
  for (size_t next = 1; next < length; next++) {
    u64 value = words[next];
    size_t place = next;
    for (; place > 0 && words[place - 1] > value; place--) words[place] = words[place - 1];
    words[place] = value;
  }
  return words[length / 2];
}

u64 gcc_crc32(u64 *words, size_t length) {
  uint32_t crc = 0xffffffff;
  for (size_t index = 0; index < length; index++) {
    crc ^= ((uint8_t *)words)[index];
    for (u64 bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ ((crc & 1) * 0xedb88320);
  }
  return crc;
}

u64 gcc_matrixProduct(u64 *words, size_t length) {
  u64 *product = words + SIDE * SIDE;
  for (size_t row = 0; row < SIDE; row++)
    for (size_t column = 0; column < SIDE; column++) {
      u64 sum = 0;
      for (size_t step = 0; step < SIDE; step++) sum += words[row * SIDE + step] * words[step * SIDE + column];
      product[row * SIDE + column] = sum;
    }
  return product[SIDE + 1];
}

static u64 table[BUCKETS];

static size_t bucket_of(u64 key) {
  size_t bucket = (key * 0x9e3779b97f4a7c15) >> 56;
  while (table[bucket] != 0 && table[bucket] != key) bucket = (bucket + 1) % BUCKETS;
  return bucket;
}

u64 gcc_hashSet(u64 *words, size_t length) {
  for (size_t index = 0; index < length; index++) table[bucket_of(words[index])] = words[index];
  u64 found = 0;
  for (size_t index = 0; index < length; index++)
    if (table[bucket_of(words[index] | 1)] != 0) found++;
  return found;
}

typedef struct Branch { u64 key; struct Branch *left, *right; } Branch;

static Branch branches[BUCKETS];

static Branch *insert(Branch *root, Branch *leaf) {
  if (root == NULL) return leaf;
  if (leaf->key < root->key) root->left = insert(root->left, leaf);
  else root->right = insert(root->right, leaf);
  return root;
}

static u64 depth_sum(Branch *root, u64 depth) {
  return root == NULL ? 0 : depth + depth_sum(root->left, depth + 1) + depth_sum(root->right, depth + 1);
}

u64 gcc_searchTree(u64 *words, size_t length) {
  Branch *root = NULL;
  for (size_t index = 0; index < length; index++) {
    branches[index].key = words[index];
    root = insert(root, &branches[index]);
  }
  return depth_sum(root, 1);
}
