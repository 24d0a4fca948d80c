/* Makes compilers emit each kind of section, symbol and relocation, and the calls that they add unasked. */
#include "theseus_fi.h"

struct block { uint64_t words[150]; };

uint64_t tentative[40];
const char *names[] = {"stack", "heap", "text"};
static uint32_t counter = 7;
volatile size_t hidden_length = 100;

static uint64_t twice(uint64_t value) { return 2 * value; }
__attribute__((weak)) uint64_t squared(uint64_t value) { return value * value; }
uint64_t (*steps[])(uint64_t) = {twice, squared};

/* The kernel has a symbol of this name too. */
uint64_t __panic_null(void) { return 5; }

__attribute__((noinline)) uint64_t choose(uint64_t value) {
  switch (value % 7) {
    case 0: return counter++;
    case 1: return (uint64_t)names[value % 3][1];
    case 2: return steps[value & 1](value);
    case 3: return tentative[value % 40] += value;
    case 4: return value * 1000003 / (counter | 1);
    case 5: return __panic_null();
    default: return ~value;
  }
}

int main(void) {
  struct block first = {{1, 2, 3}};
  for (uint64_t index = 0; index < 100; index++) first.words[index] += choose(index);
  struct block second = first;
  memmove(second.words + 1, second.words, hidden_length);
  memset(second.words + 30, 0x5a, hidden_length);
  memcpy(second.words + 60, first.words, hidden_length);
  report_value(memcmp(&first, &second, hidden_length) > 0);
  for (size_t index = 0; index < 150; index++) report_value(second.words[index]);
  return 0;
}
