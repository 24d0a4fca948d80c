// Single-steps both builds of each routine. A line holds its name, then our result and count, then gcc's.
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef uint64_t u64;
typedef u64 Routine(u64 *words, size_t length);
enum { WORDS = 128, TRAP_FLAG = 0x100 };

static volatile u64 steps;

static void on_step(int signal) { steps++; }
void __panic_bounds(void) { abort(); }

static void measure(Routine *routine) {
  u64 words[WORDS], state = 1;
  for (int index = 0; index < WORDS; index++) words[index] = (state = state * 6364136223846793005 + 1) >> 20;
  steps = 0;
  __builtin_ia32_writeeflags_u64(__builtin_ia32_readeflags_u64() | TRAP_FLAG);
  u64 result = routine(words, WORDS);
  __builtin_ia32_writeeflags_u64(__builtin_ia32_readeflags_u64() & ~TRAP_FLAG);
  printf(" %lu %lu", result, steps);
}

#define COMPARE(name) { extern Routine name, gcc_##name; printf(#name); measure(name); measure(gcc_##name); puts(""); }

int main(void) {
  signal(SIGTRAP, on_step);
  COMPARE(insertionSort)
  COMPARE(crc32)
  COMPARE(matrixProduct)
  COMPARE(hashSet)
  COMPARE(searchTree)
}
