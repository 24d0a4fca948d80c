/* Descriptor tables, page tables, and probes: snippets of assembly whose first trap is printed. */
#pragma once
#include "runtime.h"

enum { KERNEL_CODE = 0x08, KERNEL_DATA = 0x10, USER_DATA = 0x2b, USER_CODE = 0x33, TASK_STATE = 0x38 };
enum { DE = 0, DB = 1, BP = 3, UD = 6, DF = 8, NP = 11, SS = 12, GP = 13, PF = 14, PROBE_END = 0x80 };
enum { PRESENT = 1, WRITABLE = 2, USER = 4, ACCESSED = 0x20, DIRTY = 0x40, LARGE = 0x80, PAGE = 4096 };
enum { TRAP_FLAG = 0x100, INTERRUPT_FLAG = 0x200, RESUME_FLAG = 0x10000 };
#define NO_EXECUTE (1ul << 63)
#define NON_CANONICAL 0x0000800000000000ul
#define EFER 0xc0000080
#define FS_BASE 0xc0000100
#define GS_BASE 0xc0000101
#define PAGE_ALIGNED __attribute__((aligned(PAGE)))

/* In the order in which traps.S pushes it. */
struct state {
  u64 rax, rcx, rdx, rbx, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15;
  u64 vector, error, rip, cs, rflags, rsp, ss;
};

struct gate {
  u16 offset_low, selector;
  u8 ist, attributes;
  u16 offset_middle;
  u32 offset_high, reserved;
};
enum { INTERRUPT_GATE = 0x8e, TRAP_GATE = 0x8f, GATE_PRESENT = 0x80, GATE_FOR_USER = 0x60 };

struct __attribute__((packed)) task_state {
  u32 reserved;
  u64 rsp[3], ist[8], reserved_too;
  u16 reserved_as_well, io_map;
};

extern u64 gdt[], pml4[], pdpt[], low_directory[];
extern struct gate idt[256];
extern struct task_state tss;
/* As the last trap's handler found them. handler_rsp points at a struct state. */
extern u64 handler_flags, handler_rsp, handler_ss;
/* The state in which the last probe trapped. */
extern struct state trapped;

/* Routes every vector to enter()'s caller. A double fault has its own stack, IST 1. */
void install_traps(void);
void set_gate(int vector, const void *handler);
void load_idt(u16 limit);
void enter(struct state *state);

/* Lets ring 3 reach the first 2 MiB, where the image lies. */
void share_image_with_user(void);

/* Runs `code` with rdi and rsi set and all else zero, and prints one line about the trap that ends it. */
void probe(const char *name, u16 code_selector, const void *code, u64 rdi, u64 rsi);

#define SNIPPET(code)                                                                                          \
  ({                                                                                                           \
    const void *start;                                                                                         \
    asm volatile(".pushsection .text.snippets, \"ax\"\n 99: " code "\n int 0x80\n .popsection\n"               \
                 "lea %0, [rip + 99b]"                                                                         \
                 : "=r"(start));                                                                               \
    start;                                                                                                     \
  })
#define IN_KERNEL(name, code, rdi, rsi) probe(name, KERNEL_CODE, SNIPPET(code), (u64)(rdi), (u64)(rsi))
#define IN_USER(name, code, rdi, rsi) probe(name, USER_CODE, SNIPPET(code), (u64)(rdi), (u64)(rsi))

#define READ_CR(number) ({ u64 value; asm volatile("mov %0, cr" #number : "=r"(value)); value; })
#define WRITE_CR(number, value) asm volatile("mov cr" #number ", %0" : : "r"((u64)(value)) : "memory")

static inline void flush_tlb(void) { WRITE_CR(3, READ_CR(3)); }

static inline void write_msr(u32 number, u64 value) {
  asm volatile("wrmsr" : : "c"(number), "a"((u32)value), "d"((u32)(value >> 32)) : "memory");
}

enum { MONITORS_X87 = 2, EMULATES_X87 = 4, TASK_SWITCHED = 8, NATIVE_X87_ERRORS = 0x20 };
enum { SAVES_SSE = 0x200, HANDLES_SSE_ERRORS = 0x400 };

static inline void enable_floating_point(void) {
  WRITE_CR(0, READ_CR(0) | MONITORS_X87 | NATIVE_X87_ERRORS);
  WRITE_CR(4, READ_CR(4) | SAVES_SSE | HANDLES_SSE_ERRORS);
}
