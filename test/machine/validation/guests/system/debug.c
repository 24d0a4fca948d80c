/* Debug registers that trap, and the model-specific registers. */
#include "system.h"

#define WRITE_DR(number, value) ({ asm volatile("mov dr" #number ", %0" : : "r"((u64)(value)) : "memory"); })
#define READ_DR(number) ({ u64 value; asm volatile("mov %0, dr" #number : "=r"(value)); value; })
enum { EXECUTE = 0, WRITE = 1, PORT = 2, ACCESS = 3, BYTE = 0, WORD = 4, QUADWORD = 8, DOUBLEWORD = 12 };

static u64 words[4];

static void show_status(void) {
  WRITE_DR(7, 0);
  print("  status %x\n", READ_DR(6));
  WRITE_DR(6, 0);
}

/* Breakpoint 1, on an address that `code` gets in rdi. */
#define WATCH(name, fields, address, code)                                                                     \
  WRITE_DR(1, address), WRITE_DR(7, (fields) << 20 | 4);                                                       \
  IN_KERNEL(name, code, address, 0);                                                                           \
  show_status()

static void break_in(const char *name, const char *code, u64 offset, u16 selector) {
  WRITE_DR(3, code + offset), WRITE_DR(7, 0x80);
  probe(name, selector, code, 0, 0);
  show_status();
}

static void breakpoints(void) {
  break_in("fetch", SNIPPET("inc eax; inc eax; inc eax"), 2, KERNEL_CODE);
  break_in("fetch in ring 3", SNIPPET("inc eax; inc eax"), 2, USER_CODE);
  break_in("fetch inside an instruction", SNIPPET("inc eax; inc eax"), 1, KERNEL_CODE);
  WATCH("write", WRITE | QUADWORD, &words[1], "mov rax, [rdi]; mov [rdi + 7], al; inc ecx");
  WATCH("write beside it", WRITE | DOUBLEWORD, &words[1], "mov [rdi + 4], eax; mov [rdi - 4], eax");
  WATCH("write that overlaps", WRITE | BYTE, &words[1], "mov [rdi - 7], rax; inc ecx");
  WATCH("read", ACCESS | WORD, &words[1], "mov al, [rdi + 2]; mov al, [rdi + 1]; inc ecx");
  WATCH("after the page is cached", WRITE | BYTE, &words[2], "mov ecx, 3000; 1: mov [rdi + 1], al; loop 1b; inc byte ptr [rdi]");
  WATCH("within a string", WRITE | BYTE, &words[2], "sub rdi, 3; mov ecx, 8; rep stosb");
  WRITE_CR(4, READ_CR(4) | 8);
  WATCH("port", PORT | BYTE, 0x48, "out 0x49, al; out 0x48, al; inc ecx");

  set_gate(DB, SNIPPET("inc ecx; or dword ptr [rsp + 16], 0x10000; iretq"));
  break_in("the resume flag passes it once", SNIPPET("1: inc eax; cmp eax, 3; jb 1b"), 0, KERNEL_CODE);
}

static void registers(void) {
  write_msr(0xc0000103, 0x1234);
  IN_USER("rdtscp", "rdtscp; mov esi, eax; rdtscp; sub eax, esi", 0, 0);
  WRITE_CR(4, READ_CR(4) | 4);
  IN_USER("rdtscp when it is forbidden", "rdtscp", 0, 0);
  static const u32 numbers[] = {0x174, 0x175, 0x176, 0xc0000103};
  for (u64 index = 0; index < COUNT(numbers); index++)
    IN_KERNEL("written and read", "mov ecx, edi; mov eax, esi; wrmsr; xor eax, eax; rdmsr", numbers[index], 0x4320);
  IN_KERNEL("APIC base", "mov ecx, 0x1b; rdmsr", 0, 0);
  IN_KERNEL("performance status", "mov ecx, 0x38e; rdmsr", 0, 0);
}

int main(void) {
  install_traps();
  share_image_with_user();
  breakpoints();
  registers();
  return 0;
}
