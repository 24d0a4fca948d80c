/* Instructions that no compiler emits, but that a skip or a flipped bit runs in ring 0. */
#include "system.h"

static struct __attribute__((packed)) { u32 offset; u16 selector; } far_pointer;
static u8 buffer[16];

static void far_pointers(void) {
#define THROUGH(name, code, target, segment)                                                                   \
  far_pointer = (typeof(far_pointer)){(u64)(target), segment};                                                 \
  IN_KERNEL(name, code, &far_pointer, 0)
  THROUGH("far jump", "jmp fword ptr [rdi]", SNIPPET("mov eax, 7"), KERNEL_CODE);
  THROUGH("far call and return", "call fword ptr [rdi]; inc ecx", SNIPPET("mov eax, [rsp + 4]; retfd"), KERNEL_CODE);
  THROUGH("far jump to null", "jmp fword ptr [rdi]", 0, 0);
  THROUGH("far jump to data", "jmp fword ptr [rdi]", 0, KERNEL_DATA);
  THROUGH("far call past the table", "call fword ptr [rdi]", 0, 0x4c48);
  THROUGH("far call to user code", "call fword ptr [rdi]", 0, USER_CODE);
  THROUGH("lfs", "lfs eax, [rdi]; mov ecx, fs", 0x1234, KERNEL_DATA);
  THROUGH("lgs past the table", "lgs eax, [rdi]", 0x1234, 0x8948);
  THROUGH("lss", "lss eax, [rdi]; mov ecx, ss", 0x1234, KERNEL_DATA);
  IN_KERNEL("pop fs", "push rdi; pop fs; mov eax, fs", USER_DATA, 0);
  IN_KERNEL("pop gs of an address", "push rdi; pop gs", buffer + 0x7000, 0);
  IN_KERNEL("32-bit far return to an address", "push rdi; retfd", buffer, 0);
  IN_KERNEL("32-bit iret to an address", "push rdi; push rdi; push rdi; iretd", buffer, 0);
}

static void ports(void) {
  IN_KERNEL("in from an empty port", "mov edx, edi; in al, dx; mov ecx, eax; in eax, dx", 0x4444, 0);
  IN_KERNEL("out to an empty port", "mov edx, edi; out dx, al; out dx, eax; out 0x48, al", 0x4444, 0);
  IN_KERNEL("ins", "mov edx, 0x4444; mov ecx, 3; rep insb; mov eax, [rdi - 3]", buffer, 0);
  IN_KERNEL("outs", "mov edx, 0x4444; outsd; mov rax, rsi", 0, buffer);
  IN_KERNEL("ins into an absent page", "mov edx, 0x4444; insd", 0x40000000, 0);
}

static void special_registers(void) {
  IN_KERNEL("vendor", "cpuid; mov eax, ebx", 0, 0);
  IN_KERNEL("time stamp", "rdtsc; mov ecx, eax; nop; nop; rdtsc; sub eax, ecx; xor ecx, ecx", 0, 0);
  IN_KERNEL("unknown MSR", "mov ecx, edi; wrmsr; rdmsr", 0x1234, 0);
  IN_KERNEL("debug registers", "mov dr1, rdi; mov rax, dr1; mov rcx, dr7", 0x1234, 0);
  IN_KERNEL("cr2 and cr8", "mov cr2, rdi; mov rax, cr2; mov cr8, rsi; mov rcx, cr8", 0x1234, 3);
  IN_KERNEL("lmsw and clts", "lmsw di; smsw eax; clts; smsw ecx", 8, 0);
  IN_KERNEL("cache control", "invd; wbinvd", 0, 0);
  IN_KERNEL("sysenter", "sysenter", 0, 0);
  IN_KERNEL("sysexit", "sysexitd", 0, 0);
  IN_KERNEL("sysret while disabled", "sysretq", 0, 0);
  IN_USER("user rdpmc", "rdpmc", 0, 0);
}

static void odd_encodings(void) {
  IN_KERNEL("int1", "int1", 0, 0);
  IN_KERNEL("ud0", ".byte 0x0f, 0xff, 0xc0", 0, 0);
  IN_KERNEL("ud1", ".byte 0x0f, 0xb9, 0xc0", 0, 0);
  IN_KERNEL("popcnt", "popcnt rax, rdi", 7, 0);
  IN_KERNEL("movbe", "movbe rax, [rdi]", buffer, 0);
  IN_KERNEL("andn", "andn rax, rdi, rsi", 1, 3);
  IN_KERNEL("lzcnt is bsr", "lzcnt rax, rdi", 0x50, 0);
  IN_KERNEL("endbr64", "endbr64", 0, 0);
  IN_KERNEL("xgetbv", "xgetbv", 0, 0);
  IN_KERNEL("rdrand", "rdrand rax", 0, 0);
  IN_KERNEL("rdfsbase", "rdfsbase rax", 0, 0);
  IN_KERNEL("xbegin", ".byte 0xc7, 0xf8, 0, 0, 0, 0", 0, 0);
  IN_KERNEL("8f with a reg field", "push rax; .byte 0x8f, 0xc8, 0x90, 0x90, 0x90, 0x90, 0x90", 0, 0);
  IN_KERNEL("rep ret", "call 1f; jmp 2f; 1: rep ret; 2: inc eax", 0, 0);
}

int main(void) {
  install_traps();
  share_image_with_user();
  far_pointers();
  ports();
  special_registers();
  odd_encodings();
  return 0;
}
