// Runs each random module as we compiled it and as gcc did, and prints a line for it.
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef uint64_t u64;
typedef struct { u64 word[2]; } Pair;
typedef Pair Entry(u64 buffer, u64, u64, u64);
typedef struct { const char *name; Entry *ours, *theirs; uint8_t *our_global, *their_global; } Module;

// MEMORY_BYTES, INPUTS and MODULES.
#include "generated.h"

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

static int agrees(const Module *module) {
  u64 ours[MEMORY_BYTES / 8], theirs[MEMORY_BYTES / 8];
  memcpy(ours, INPUTS, MEMORY_BYTES);
  memcpy(theirs, INPUTS, MEMORY_BYTES);
  for (const u64 *input = INPUTS; input + 3 <= INPUTS + COUNT(INPUTS); input++) {
    Pair expected = module->theirs((u64)theirs, input[0], input[1], input[2]);
    Pair actual = module->ours((u64)ours, input[0], input[1], input[2]);
    if (memcmp(&expected, &actual, sizeof(Pair)) || memcmp(ours, theirs, MEMORY_BYTES) ||
        memcmp(module->our_global, module->their_global, MEMORY_BYTES))
      return 0;
  }
  return 1;
}

int main(void) {
  setbuf(stdout, NULL);
  for (const Module *module = MODULES; module < MODULES + COUNT(MODULES); module++) {
    printf("%s ", module->name);
    puts(agrees(module) ? "agrees" : "differs");
  }
}
