/* Sorting, a search tree, packed records and bit fields, overlapping copies, a sieve and long multiplication. */
#include "runtime.h"

static u64 state = 3;

struct __attribute__((packed)) record {
  u8 tag;
  i64 key;
  signed small : 5;
  unsigned medium : 19;
  char name[53];
};

static void sort(struct record *records, int count) {
  if (count < 2) return;
  i64 pivot = records[count / 2].key;
  int low = 0, high = count - 1;
  while (low <= high) {
    while (records[low].key < pivot) low++;
    while (records[high].key > pivot) high--;
    if (low > high) break;
    struct record held = records[low];
    records[low++] = records[high];
    records[high--] = held;
  }
  sort(records, high + 1);
  sort(records + low, count - low);
}

static u64 sorted_records(void) {
  static struct record records[300];
  for (size_t at = 0; at < COUNT(records); at++) {
    u64 random = next_random(&state);
    records[at] = (struct record){at, random, random >> 9, random >> 20, "record"};
  }
  sort(records, COUNT(records));
  memmove(&records[1], &records[0], 50 * sizeof records[0]);
  u64 digest = 0;
  for (size_t at = 1; at < COUNT(records); at++) {
    const struct record *record = &records[at];
    digest = fold(digest, record->tag + record->small * record->medium + (memcmp(record, record - 1, 12) > 0));
  }
  return digest;
}

struct node { struct node *child[2]; int key; };

static u64 walk(const struct node *node, u64 digest) {
  return node == NULL ? digest * 3 : walk(node->child[1], fold(walk(node->child[0], digest), node->key));
}

static u64 search_tree(void) {
  static struct node nodes[1000];
  struct node *root = NULL;
  for (struct node *fresh = nodes; fresh < nodes + COUNT(nodes); fresh++) {
    struct node **link = &root;
    fresh->key = next_random(&state);
    while (*link != NULL) link = &(*link)->child[fresh->key > (*link)->key];
    *link = fresh;
  }
  return walk(root, 0);
}

static u64 primes_below_20000(void) {
  bool composite[20000] = {0};
  u64 count = 0;
  for (size_t number = 2; number < COUNT(composite); number++) {
    if (composite[number]) continue;
    count++;
    for (size_t multiple = number * number; multiple < COUNT(composite); multiple += number) composite[multiple] = true;
  }
  return count;
}

static u64 digit_sum_of_100_factorial(void) {
  u8 digits[160] = {1};
  for (u32 factor = 2; factor <= 100; factor++) {
    u32 carry = 0;
    for (size_t at = 0; at < COUNT(digits); at++, carry /= 10) digits[at] = (carry += digits[at] * factor) % 10;
  }
  u64 sum = 0;
  for (size_t at = 0; at < COUNT(digits); at++) sum += digits[at];
  return sum;
}

int main(void) {
  print("records %x\n", sorted_records());
  print("tree %x\n", search_tree());
  print("primes %d\n", primes_below_20000());
  print("factorial %d\n", digit_sum_of_100_factorial());
  return 0;
}
