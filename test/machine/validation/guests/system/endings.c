/* Ends in the way that the last letter of its command line names. */
#include "system.h"

extern u32 multiboot_magic, multiboot_info;
enum { COMMAND_LINE_FIELD = 4 };

int main(void) {
  const char *line = (const char *)(u64)((u32 *)(u64)multiboot_info)[COMMAND_LINE_FIELD];
  while (line[1] != 0) line++;
  install_traps();
  print("magic=%x ending=%s\n", (u64)multiboot_magic, line);

  switch (*line) {
  case 'a': /* No gate at all. */
    load_idt(0);
    asm volatile("int3");
    break;
  case 'b': /* A stack overflow, and no good stack for the double fault. */
    idt[DF].ist = 0;
    asm volatile("mov rsp, 0x40000100; push rax");
    break;
  case 'c': /* The handlers' own pages vanish. */
    low_directory[0] = 0;
    flush_tlb();
    break;
  case 'd':
    return 21;
  }
  print("survived\n");
  return 0;
}
