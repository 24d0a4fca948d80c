/* Faults and traps in ring 0, the gates and stacks that they go through, and faults during their delivery. */
#include "system.h"

#define UNMAPPED 0x40000000ul
#define GATE 0x50

static u8 other_stack[PAGE] PAGE_ALIGNED;

static void print_handler(const char *name) {
  print("%s, handler: rsp=%x saved rsp=%x ss=%x saved ss=%x flags=%x\n", name, handler_rsp, trapped.rsp, handler_ss,
        trapped.ss, handler_flags & 0x4700);
}

static void divide_errors(void) {
  IN_KERNEL("divide by zero", "div rdi", 0, 0);
  IN_KERNEL("quotient too large", "mov edx, 1; div rdi", 1, 0);
  IN_KERNEL("byte quotient too large", "mov eax, 0x100; div dil", 1, 0);
  IN_KERNEL("most negative by -1", "mov rax, rsi; cqo; idiv rdi", -1, 1ul << 63);
}

static void invalid_opcodes(void) {
  IN_KERNEL("ud2", "nop; ud2", 0, 0);
  IN_KERNEL("push es", ".byte 0x06", 0, 0);
  IN_KERNEL("into", ".byte 0xce", 0, 0);
  IN_KERNEL("lock on a register", ".byte 0xf0, 0x01, 0xc0", 0, 0);
  IN_KERNEL("lea of a register", ".byte 0x8d, 0xc0", 0, 0);
  IN_KERNEL("mov to cs", ".byte 0x8e, 0xc8", 0, 0);
  IN_KERNEL("mov from cr1", ".byte 0x0f, 0x20, 0xc8", 0, 0);
  IN_KERNEL("syscall while disabled", "syscall", 0, 0);
  IN_KERNEL("rsm", "rsm", 0, 0);
  IN_KERNEL("SSE without OSFXSR", "xorps xmm0, xmm0", 0, 0);
  IN_KERNEL("AVX without OSXSAVE", "vzeroupper", 0, 0);
  WRITE_CR(0, READ_CR(0) | 4);
  IN_KERNEL("x87 under EM", "fld1", 0, 0);
  IN_KERNEL("reserved x87 under EM", ".byte 0xda, 0xf7", 0, 0);
  IN_KERNEL("MMX under EM", "pxor mm0, mm0", 0, 0);
  IN_KERNEL("fxsave under EM", "fxsave [rdi]", other_stack, 0);
  IN_KERNEL("fwait under EM", "fwait", 0, 0);
}

static void protection_faults(void) {
  IN_KERNEL("15 bytes", ".fill 14, 1, 0x2e; nop", 0, 0);
  IN_KERNEL("16 bytes", ".fill 15, 1, 0x2e; nop", 0, 0);
  IN_KERNEL("selector past the table", "mov ds, edi", 0x100, 0);
  IN_KERNEL("selector in no LDT", "xor eax, eax; lldt ax; mov ds, edi", 0x0c, 0);
  IN_KERNEL("null data selector", "mov es, edi; mov eax, es", 0, 0);
  IN_KERNEL("code selector as stack", "mov ss, edi", KERNEL_CODE, 0);
  IN_KERNEL("user selector as stack", "mov ss, edi", USER_DATA, 0);
  IN_KERNEL("system selector as data", "mov ds, edi", TASK_STATE, 0);
  IN_KERNEL("busy task state", "ltr di", TASK_STATE, 0);
  gdt[3] = 0x00cf13000000ffff;
  IN_KERNEL("absent data segment", "mov ds, edi", 0x18, 0);
  IN_KERNEL("absent stack segment", "mov ss, edi", 0x18, 0);
  gdt[3] = 0x00cf92000000ffff;
  IN_KERNEL("loading marks a descriptor", "mov ds, edi; mov rax, [rsi]", 0x18, &gdt[3]);
  IN_KERNEL("far return", "push rdi; lea rax, [rip + 1f]; push rax; retfq; 1: xor eax, eax", KERNEL_CODE, 0);
  IN_KERNEL("far return to data", "push rdi; push rdi; retfq", KERNEL_DATA, 0);
  IN_KERNEL("far return to null", "push rdi; push rdi; retfq", 0, 0);
  IN_KERNEL("iret to a bad selector", "push 0x10; push rsp; push 2; push rdi; push rdi; iretq", 0x1230, 0);
  IN_KERNEL("iret to a bad stack", "push rdi; push rsp; push 2; push 8; push rdi; iretq", KERNEL_CODE, 0);
  IN_KERNEL("iret of a nested task", "push 0x4002; popfq; iretq", 0, 0);
}

static void traps(void) {
  IN_KERNEL("int3", "int3", 0, 0);
  IN_KERNEL("int n", "int 0x50", 0, 0);
  IN_KERNEL("single step", "push 0x102; popfq; inc eax; inc eax", 0, 0);
  print_handler("single step");
  IN_KERNEL("single step over a jump", "push 0x102; popfq; jmp 1f; nop; 1: nop", 0, 0);
  IN_KERNEL("single step in rep", "mov ecx, 5; push 0x102; popfq; rep stosb", other_stack, 0);
  IN_KERNEL("popf sets what ring 0 may", "push rdi; popfq; pushfq; pop rax", ~(u64)(TRAP_FLAG | 0x40000), 0);
  IN_KERNEL("fault", "ud2", 0, 0);
  print("a fault saves the resume flag: %x\n", trapped.rflags & RESUME_FLAG);
}

static void gates(void) {
  IN_KERNEL("interrupt gate", "sti; std; push rax; int 0x50", 0, 0);
  print_handler("interrupt gate");
  idt[GATE].attributes = TRAP_GATE;
  IN_KERNEL("trap gate", "sti; int 0x50", 0, 0);
  print_handler("trap gate");
  tss.ist[3] = (u64)other_stack + PAGE - 4;
  idt[GATE].ist = 3;
  IN_KERNEL("IST stack", "int 0x50", 0, 0);
  print_handler("IST stack");

  idt[GATE].attributes = INTERRUPT_GATE & ~GATE_PRESENT;
  IN_KERNEL("absent gate", "int 0x50", 0, 0);
  idt[GATE].attributes = GATE_PRESENT | 0x6;
  IN_KERNEL("16-bit gate", "int 0x50", 0, 0);
  idt[GATE].attributes = INTERRUPT_GATE;
  idt[GATE].selector = KERNEL_DATA;
  IN_KERNEL("gate to data", "int 0x50", 0, 0);
  idt[GATE].selector = 0;
  IN_KERNEL("gate to null", "int 0x50", 0, 0);
  set_gate(GATE, (void *)UNMAPPED);
  IN_KERNEL("gate to an absent page", "int 0x50", 0, 0);
  load_idt(GATE * 16 + 14);
  IN_KERNEL("gate past the limit", "int 0x50", 0, 0);
  load_idt(sizeof idt - 1);
}

/* The instruction pointer that a double fault saves is undefined, so only its vector and code are printed. */
static void nested(const char *name, const void *code, int absent_gate) {
  idt[absent_gate].attributes &= ~GATE_PRESENT;
  struct state state = {.rdi = UNMAPPED, .rip = (u64)code, .cs = KERNEL_CODE, .rflags = 2,
                        .rsp = (u64)other_stack + PAGE, .ss = KERNEL_DATA};
  enter(&state);
  idt[absent_gate].attributes |= GATE_PRESENT;
  print("%s: vector=%d error=%x rsp=%x\n", name, state.vector, state.error, handler_rsp);
}

static void double_faults(void) {
  nested("absent #UD gate", SNIPPET("ud2"), UD);
  nested("absent #DE gate", SNIPPET("div ecx"), DE);
  nested("absent #GP gate", SNIPPET("mov ss, edi; mov eax, 0x100; mov ds, eax"), GP);
  nested("absent #PF gate", SNIPPET("mov al, [rdi]"), PF);
  nested("stack overflow", SNIPPET("lea rsp, [rdi + 64]; push rax"), GATE);
  nested("#UD on an absent stack", SNIPPET("lea rsp, [rdi + 64]; ud2"), GATE);
  nested("non-canonical stack", SNIPPET("bts rsp, 55; push rax"), GATE);
  idt[PF].ist = 3;
  nested("stack overflow with an IST for #PF", SNIPPET("lea rsp, [rdi + 64]; push rax"), GATE);
  nested("#DE then #PF is no double fault", SNIPPET("lea rsp, [rdi + 64]; div ecx"), GATE);
}

int main(void) {
  install_traps();
  divide_errors();
  invalid_opcodes();
  protection_faults();
  traps();
  gates();
  double_faults();
  return 0;
}
