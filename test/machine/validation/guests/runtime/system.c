#include "system.h"

extern const char trap_stubs[256][16];

struct gate idt[256];
struct task_state tss;
struct state trapped;
static u8 probe_stack[PAGE] PAGE_ALIGNED, ring0_stack[PAGE] PAGE_ALIGNED, double_fault_stack[PAGE] PAGE_ALIGNED;

void set_gate(int vector, const void *handler) {
  u64 at = (u64)handler;
  idt[vector] = (struct gate){at, KERNEL_CODE, 0, INTERRUPT_GATE, at >> 16, at >> 32, 0};
}

void load_idt(u16 limit) {
  struct __attribute__((packed)) { u16 limit; void *base; } pointer = {limit, idt};
  asm volatile("lidt %0" : : "m"(pointer) : "memory");
}

void install_traps(void) {
  for (int vector = 0; vector < 256; vector++) set_gate(vector, trap_stubs[vector]);
  idt[PROBE_END].attributes |= GATE_FOR_USER;
  idt[DF].ist = 1;
  load_idt(sizeof idt - 1);

  tss.rsp[0] = (u64)ring0_stack + PAGE;
  tss.ist[1] = (u64)double_fault_stack + PAGE;
  tss.io_map = sizeof tss;
  const u64 present_available_tss = 0x89ul << 40;
  gdt[TASK_STATE / 8] = (sizeof tss - 1) | (u64)&tss << 16 | present_available_tss;
  asm volatile("ltr %0" : : "r"((u16)TASK_STATE) : "memory");
}

void share_image_with_user(void) {
  low_directory[0] |= USER;
  flush_tlb();
}

void probe(const char *name, u16 code_selector, const void *code, u64 rdi, u64 rsi) {
  trapped = (struct state){
      .rdi = rdi, .rsi = rsi, .rip = (u64)code, .cs = code_selector, .rflags = 2,
      .rsp = (u64)probe_stack + PAGE / 2, .ss = code_selector == USER_CODE ? USER_DATA : KERNEL_DATA,
  };
  enter(&trapped);

  print("%s: ", name);
  if (trapped.vector == PROBE_END) {
    print("done");
  } else {
    u64 offset = trapped.rip - (u64)code;
    print("vector=%d error=%x ", trapped.vector, trapped.error);
    if (offset < PAGE) print("rip=+%d", offset);
    else print("rip=%x", trapped.rip);
    if (trapped.vector == PF) print(" cr2=%x", READ_CR(2));
  }
  print(" rax=%x rcx=%x cs=%x", trapped.rax, trapped.rcx, trapped.cs);
  /* Arithmetic flags are the instruction tests' business, and the resume flag has a probe of its own. */
  print(" flags=%x\n", trapped.rflags & ~(RESUME_FLAG | 0x8d5));
}
