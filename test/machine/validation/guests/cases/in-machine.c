/* Runs, in ring 3, the instruction cases that the host has put in memory. A case with no flags ends the list. */
#include "arena.h"

#define CASES 0x1000000ul

static u64 directory[512] PAGE_ALIGNED, table[512] PAGE_ALIGNED;
static u8 code_frame[PAGE] PAGE_ALIGNED, data_frames[COUNT(DATA_RIGHTS)][PAGE] PAGE_ALIGNED;

static void map_arena(void) {
  const u64 all = PRESENT | WRITABLE | USER;
  const u64 bits[] = {[NONE] = 0, [READ_ONLY] = PRESENT | USER, [READ_WRITE] = all};
  pdpt[CODE_PAGE >> 30] = (u64)directory | all;
  directory[0] = (u64)table | all;
  table[0] = (u64)code_frame | all;
  for (size_t page = 0; page < COUNT(DATA_RIGHTS); page++)
    table[(DATA_PAGES - CODE_PAGE) / PAGE + page] = (u64)data_frames[page] | bits[DATA_RIGHTS[page]] | NO_EXECUTE;
  memset(code_frame, INT3, PAGE);
}

int main(void) {
  install_traps();
  idt[BP].attributes |= GATE_FOR_USER;
  map_arena();
  enable_floating_point();
#ifdef FLOATING_POINT
  gdt[USER_CODE_32 / 8] = 0x00cffb000000ffff;
  load_data_segments();
#endif
  write_msr(FS_BASE, FS_OFFSET);
  write_msr(GS_BASE, GS_OFFSET);
  for (struct instruction_case *next = (void *)CASES; next->state.rflags != 0; next++) {
    set_up(next);
    if (next->state.cs == 0) next->state.cs = USER_CODE;
    next->state.ss = USER_DATA;
#ifdef FLOATING_POINT
    asm volatile("fxrstor64 %0" : : "m"(next->units));
    enter(&next->state);
    asm volatile("fxsave64 %0" : "=m"(next->units));
#else
    enter(&next->state);
#endif
    collect(next, READ_CR(2));
  }
  return 0;
}
