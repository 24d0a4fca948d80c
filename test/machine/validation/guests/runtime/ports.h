/* Port I/O, the board's memory-mapped devices, and waiting for interrupts. */
#pragma once
#include "system.h"

static inline u64 in8(u16 port) { u8 value; asm volatile("in %0, %1" : "=a"(value) : "d"(port)); return value; }
static inline u64 in16(u16 port) { u16 value; asm volatile("in %0, %1" : "=a"(value) : "d"(port)); return value; }
static inline u64 in32(u16 port) { u32 value; asm volatile("in %0, %1" : "=a"(value) : "d"(port)); return value; }
static inline void out8(u16 port, u8 value) { asm volatile("out %1, %0" : : "a"(value), "d"(port)); }
static inline void out16(u16 port, u16 value) { asm volatile("out %1, %0" : : "a"(value), "d"(port)); }
static inline void out32(u16 port, u32 value) { asm volatile("out %1, %0" : : "a"(value), "d"(port)); }

/* An instruction is a nanosecond, and a tick of the time-stamp counter. */
static inline u64 nanoseconds(void) { return __builtin_ia32_rdtsc(); }
static inline void wait_for(u64 span) { asm volatile("1: loop 1b" : "+c"(span)); }

/* The 2 MiB that hold the IO-APIC and the HPET. */
static inline void map_board_devices(void) {
  ((u64 *)(pdpt[3] & -PAGE))[502] = 0xfec00000 | LARGE | WRITABLE | PRESENT;
  flush_tlb();
}

static inline u64 vector_after(const void *code) {
  trapped = (struct state){.rip = (u64)code, .cs = KERNEL_CODE, .rflags = 2, .rsp = 0x80000, .ss = KERNEL_DATA};
  enter(&trapped);
  return trapped.vector;
}

/* The vector of the interrupt that is waiting, or PROBE_END. */
#define TAKE() vector_after(SNIPPET("sti; nop; nop"))
/* The vector of the next interrupt. */
#define AWAIT() vector_after(SNIPPET("sti; hlt"))
#define SHOW(name, value) print(name ": %x\n", (u64)(value))

/* IRQ n gets the vector 0x20 + n. */
static inline void set_up_pics(u8 mode, u16 masks) {
  out8(0x20, 0x11), out8(0x21, 0x20), out8(0x21, 4), out8(0x21, mode), out8(0x21, masks);
  out8(0xa0, 0x11), out8(0xa1, 0x28), out8(0xa1, 2), out8(0xa1, mode), out8(0xa1, masks >> 8);
}

static inline void end_pic_interrupt(void) { out8(0xa0, 0x20), out8(0x20, 0x20); }
