/* The first attempt fails three frames deep. The second reports the clean-ups that the unwinder ran. */
#include "theseus_fi.h"

static uint64_t attempts, cleaned;

static void clean(const uint64_t *digit) { cleaned = cleaned * 10 + *digit; }

__attribute__((noinline)) static uint64_t descend(uint64_t depth) {
  __attribute__((cleanup(clean))) uint64_t digit = depth * attempts;
  if (depth == 3) cell_panic();
  uint64_t below = descend(depth + 1);
  report_value(below);
  return below + digit;
}

int main(void) {
  report_value(++attempts);
  if (attempts == 1) descend(attempts);
  report_value(cleaned);
  return 0;
}
