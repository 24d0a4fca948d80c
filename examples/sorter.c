/* Sorts pseudo-random numbers on the heap, and reports their median and a checksum. Try -DHARDENED too. */
#include "theseus_fi.h"

enum { COUNT = 250, ROUNDS = 3 };

/* Each function keeps its own code, so that the report can tell them apart. */
#define SEPARATE __attribute__((noinline))

static uint32_t next_seed(uint32_t seed) {
  return seed * 1664525 + 1013904223;
}

SEPARATE void fill(uint32_t *numbers, uint32_t seed) {
  for (size_t index = 0; index < COUNT; index++) {
    seed = next_seed(seed);
    numbers[index] = seed >> 8;
  }
}

SEPARATE void insertion_sort(uint32_t *numbers) {
  for (size_t next = 1; next < COUNT; next++) {
    uint32_t number = numbers[next];
    size_t place = next;
    for (; place > 0 && numbers[place - 1] > number; place--) numbers[place] = numbers[place - 1];
    numbers[place] = number;
  }
}

/* A panic turns a wrong order into a restart, which is better than a wrong result. */
SEPARATE uint64_t checksum(const uint32_t *numbers) {
  uint64_t sum = numbers[0];
  for (size_t index = 1; index < COUNT; index++) {
    if (numbers[index - 1] > numbers[index]) cell_panic();
    sum = sum * 31 + numbers[index];
  }
  return sum;
}

#ifdef HARDENED
/* Sorting leaves the sum as it is. A flipped bit that keeps the order changes it. */
SEPARATE void check_sum(const uint32_t *numbers, uint32_t seed) {
  uint32_t difference = 0;
  for (size_t index = 0; index < COUNT; index++) {
    seed = next_seed(seed);
    difference += numbers[index] - (seed >> 8);
  }
  if (difference != 0) cell_panic();
}
#endif

static void free_numbers(uint32_t **numbers) {
  cell_free(*numbers, COUNT * sizeof **numbers);
}

int main(void) {
  /* With -fexceptions, the clean-up also runs when the task is unwound. */
  __attribute__((cleanup(free_numbers))) uint32_t *numbers = cell_allocate(COUNT * sizeof *numbers);
  for (uint32_t round = 0; round < ROUNDS; round++) {
    fill(numbers, round);
    insertion_sort(numbers);
    report_value(numbers[COUNT / 2]);
    report_value(checksum(numbers));
#ifdef HARDENED
    check_sum(numbers, round);
#endif
  }
  return 0;
}
