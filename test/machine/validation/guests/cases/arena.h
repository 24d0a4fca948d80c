/* The memory that an instruction case runs in, laid out alike on the host and in the machine. See arena.ts. */
#pragma once
#include "system.h"

#define CODE_PAGE 0x40000000ul
#define CODE_START (CODE_PAGE + PAGE / 2)
#define DATA_PAGES (CODE_PAGE + 0x100000)
enum { FS_OFFSET = 0x3000, GS_OFFSET = 0x70000, INT3 = 0xcc };

/* Cases of x87, MMX and SSE instructions bring those units' registers, and have a window that `fxsave` fits in. */
#ifdef FLOATING_POINT
enum { USER_CODE_32 = 0x23, HALF_WINDOW = 256, UNITS_BYTES = 416 };
#else
enum { HALF_WINDOW = 128 };
#endif

/* A case's window straddles one of these pairs of pages. */
enum rights { NONE, READ_ONLY, READ_WRITE };
static const enum rights DATA_RIGHTS[] = {
    READ_WRITE, READ_WRITE, READ_WRITE, READ_ONLY, READ_WRITE, NONE, NONE, READ_WRITE,
};

/* Running a case replaces its state and memory by those at its first trap. */
struct instruction_case {
  struct state state;
  union { u64 window, fault_address; };
  u8 code[72];
  u8 memory[2][HALF_WINDOW];
#ifdef FLOATING_POINT
  u8 units[512];
#endif
};

static inline u8 *half_of_window(u64 window, int half) {
  return (u8 *)DATA_PAGES + (2 * window + 1) * PAGE + (half - 1) * HALF_WINDOW;
}

static inline void set_up(const struct instruction_case *next) {
  memcpy((u8 *)CODE_START, next->code, sizeof next->code);
  for (int half = 0; half < 2; half++)
    if (DATA_RIGHTS[2 * next->window + half] == READ_WRITE)
      memcpy(half_of_window(next->window, half), next->memory[half], HALF_WINDOW);
}

static inline void collect(struct instruction_case *ended, u64 fault_address) {
  for (int half = 0; half < 2; half++)
    if (DATA_RIGHTS[2 * ended->window + half] == READ_WRITE)
      memcpy(ended->memory[half], half_of_window(ended->window, half), HALF_WINDOW);
  ended->fault_address = fault_address;
}

/* 32-bit code cannot use the null selectors that a 64-bit process starts with. */
static inline void load_data_segments(void) { asm volatile("mov ds, %0; mov es, %0" : : "r"(USER_DATA)); }
