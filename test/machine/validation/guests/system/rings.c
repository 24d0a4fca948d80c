/* What ring 3 may not do, and the ways between it and ring 0. */
#include "system.h"

enum { STAR = 0xc0000081, LSTAR, FMASK = 0xc0000084, KERNEL_GS_BASE = 0xc0000102 };

static u64 words[2] = {0x1111, 0x2222};

static void privileged_instructions(void) {
#define REFUSED(code) IN_USER("user " code, code, words, 0)
  REFUSED("hlt");
  REFUSED("cli");
  REFUSED("sti");
  REFUSED("in al, 0x80");
  REFUSED("out 0x80, al");
  REFUSED("outsb");
  REFUSED("insb");
  REFUSED("mov rax, cr3");
  REFUSED("mov cr2, rax");
  REFUSED("mov rax, dr7");
  REFUSED("lgdt [rdi]");
  REFUSED("lidt [rdi]");
  REFUSED("lldt ax");
  REFUSED("ltr ax");
  REFUSED("lmsw ax");
  REFUSED("clts");
  REFUSED("invlpg [rdi]");
  REFUSED("invd");
  REFUSED("wbinvd");
  REFUSED("rdmsr");
  REFUSED("wrmsr");
  REFUSED("swapgs");
  REFUSED("int3");
  REFUSED("int 0x0e");
  WRITE_CR(4, READ_CR(4) | 4);
  REFUSED("rdtsc");
}

static void what_user_may_see(void) {
  IN_USER("user popf keeps IF and IOPL", "push 0x3202; popfq; pushfq; pop rax", 0, 0);
  IN_USER("user loads its data selector", "mov ds, edi; mov eax, ds", USER_DATA, 0);
  IN_USER("user loads the kernel's", "mov ds, edi", KERNEL_DATA, 0);
  IN_USER("user loads a null stack", "mov ss, edi", 3, 0);
  IN_USER("str and sldt", "str eax; sldt ecx", 0, 0);
  IN_USER("smsw", "smsw eax", 0, 0);
  IN_USER("sgdt and sidt", "sgdt [rsp]; mov rax, [rsp]; sidt [rsp]; mov rcx, [rsp]", 0, 0);
  IN_USER("lar and lsl", "lar eax, edi; and eax, 0xf0ff00; lsl ecx, edi", USER_CODE, 0);
  IN_USER("lar of a kernel segment", "lar eax, edi; setz cl", KERNEL_CODE, 0);
  IN_USER("verr and verw", "verr di; setz al; verw di; setz cl", USER_CODE, 0);
}

static void transitions(void) {
  IN_USER("trap from user", "push rax; ud2", 0, 0);
  print("trap from user, handler: rsp0 - rsp=%x ss=%x saved ss=%x\n", tss.rsp[0] - handler_rsp, handler_ss, trapped.ss);
  IN_USER("user iret to ring 0", "push 0x10; push rsp; push 2; push 8; push rdi; iretq", 0, 0);
  IN_USER("user far return to ring 0", "push 8; push rdi; retfq", 0, 0);
#define TO_USER(flags) "mov rax, rsp; push 0x2b; push rax; push " flags "; push 0x33; lea rax, [rip + 1f]; push rax; iretq; 1: "
  IN_KERNEL("iret clears kernel selectors", "mov ds, edi; " TO_USER("2") "mov eax, ds", KERNEL_DATA, 0);
  IN_KERNEL("IOPL 3 allows cli and ports", TO_USER("0x3202") "cli; out 0x80, al; xor eax, eax", 0, 0);

  write_msr(EFER, 0xd01);
  write_msr(STAR, (u64)(USER_CODE - 16) << 48 | (u64)KERNEL_CODE << 32);
  write_msr(FMASK, 0x400);
  write_msr(LSTAR, (u64)SNIPPET("mov rax, r11"));
  IN_USER("syscall", "std; syscall", 0, 0);
  write_msr(LSTAR, (u64)SNIPPET("mov eax, ss; sysretq"));
  IN_USER("syscall and sysret", "std; syscall; shl eax, 8; mov cx, ss; or al, cl", 0, 0);
  IN_USER("user sysret", "sysretq", 0, 0);
}

static void segment_bases(void) {
  write_msr(FS_BASE, (u64)&words[0]);
  write_msr(GS_BASE, (u64)&words[0]);
  write_msr(KERNEL_GS_BASE, (u64)&words[1]);
  IN_KERNEL("fs base", "mov rax, fs:[8]", 0, 0);
  IN_KERNEL("swapgs", "mov rax, gs:[0]; swapgs; mov rcx, gs:[0]", 0, 0);
  IN_KERNEL("a selector resets the base", "mov fs, edi; mov ecx, esi; rdmsr", KERNEL_DATA, FS_BASE);
}

int main(void) {
  install_traps();
  share_image_with_user();
  privileged_instructions();
  what_user_may_see();
  transitions();
  segment_bases();
  return 0;
}
