/* Runs each of PROGRAMS again and again, and panics at its first tick, then at its second, and so on until it returns. */
#include <stdio.h>
#include "theseus_fi.h"

#define DECLARE(name) uint64_t name(uint64_t);
#define LIST(name) name,
PROGRAMS(DECLARE)
static uint64_t (*const programs[])(uint64_t) = {PROGRAMS(LIST)};
enum { COUNT = sizeof programs / sizeof *programs };

static uint64_t current, ticks, fatal_ticks[COUNT], trails[COUNT], clean_ups[COUNT];

uint64_t tick(uint64_t value) {
  if (++ticks == fatal_ticks[current]) cell_panic();
  return value * 0x9e3779b97f4a7c15 + ticks;
}

void cleaned(uint64_t value) {
  trails[current] = trails[current] * 1000003 + value;
  clean_ups[current]++;
}

int main(void) {
  for (; current < COUNT; current++) {
    fatal_ticks[current]++;
    ticks = 0;
    cleaned(programs[current](current));
  }
  for (int index = 0; index < COUNT; index++)
    printf("program %d: %lu panics, %lu clean-ups, trail %lx\n", index, fatal_ticks[index] - 1, clean_ups[index], trails[index]);
  return 0;
}
