/* Runs instruction cases on the host's CPU, from standard input to standard output. A case starts when a signal
   handler returns into it, and ends with the next signal. The cases own FS, so nothing here may use the C
   library's thread-local data after start-up. */
#define _GNU_SOURCE
#include <asm/prctl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <ucontext.h>

#include "arena.h"

static struct instruction_case current;
static bool started;
static u8 signal_stack[1 << 17];

static i64 system_call(i64 number, u64 first, u64 second, u64 third) {
  asm volatile("syscall" : "+a"(number) : "D"(first), "S"(second), "d"(third) : "rcx", "r11", "memory");
  return number;
}

/* Moves the whole of `current`, or exits: cleanly if the input has ended between two cases. */
static void transfer(int call, int file) {
  for (u64 done = 0; done < sizeof current;) {
    i64 moved = system_call(call, file, (u64)&current + done, sizeof current - done);
    if (moved <= 0) system_call(SYS_exit_group, moved < 0 || done > 0, 0, 0);
    done += moved;
  }
}

/* Where the kernel keeps each field of struct state, up to rsp. */
static const int SLOTS[] = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RBP,    REG_RSI, REG_RDI,
                            REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12,    REG_R13, REG_R14,
                            REG_R15, REG_TRAPNO, REG_ERR, REG_RIP, -1, REG_EFL, REG_RSP};

#ifdef FLOATING_POINT
/* The kernel restores only those units that the XSAVE header after the registers lists as in use. */
static void load_units(u8 *frame) {
  enum { MAGIC_AT = 464, IN_USE_AT = 512, X87_AND_SSE = 3 };
  memcpy(frame, current.units, UNITS_BYTES);
  if (*(u32 *)(frame + MAGIC_AT) == FP_XSTATE_MAGIC1) frame[IN_USE_AT] |= X87_AND_SSE;
}
#endif

static void on_signal(int signal, siginfo_t *information, void *context) {
  asm volatile("push 0x202; popfq" : : : "memory"); /* A case may have set AC, NT or ID. */
  greg_t *saved = ((ucontext_t *)context)->uc_mcontext.gregs;
  u64 *fields = (u64 *)&current.state;
  if (started) {
    for (size_t field = 0; field < COUNT(SLOTS); field++)
      if (SLOTS[field] >= 0) fields[field] = saved[SLOTS[field]];
    collect(&current, saved[REG_CR2]);
#ifdef FLOATING_POINT
    memcpy(current.units, ((ucontext_t *)context)->uc_mcontext.fpregs, UNITS_BYTES);
#endif
    transfer(SYS_write, 1);
  }
  started = true;
  transfer(SYS_read, 0);
  set_up(&current);
#ifdef FLOATING_POINT
  load_data_segments();
  saved[REG_CSGSFS] = (saved[REG_CSGSFS] & ~0xffff) | current.state.cs;
  load_units((u8 *)((ucontext_t *)context)->uc_mcontext.fpregs);
#endif
  for (size_t field = 0; field < COUNT(SLOTS); field++)
    if (SLOTS[field] >= 0) saved[SLOTS[field]] = fields[field];
}

static bool map_page(u64 address, int fill, int protection) {
  void *page = mmap((void *)address, PAGE, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
  return page != MAP_FAILED && mprotect(memset(page, fill, PAGE), PAGE, protection) == 0;
}

int main(void) {
  const int protections[] = {[NONE] = PROT_NONE, [READ_ONLY] = PROT_READ, [READ_WRITE] = PROT_READ | PROT_WRITE};
  if (!map_page(CODE_PAGE, INT3, PROT_READ | PROT_WRITE | PROT_EXEC)) return 2;
  for (size_t page = 0; page < COUNT(DATA_RIGHTS); page++)
    if (!map_page(DATA_PAGES + page * PAGE, 0, protections[DATA_RIGHTS[page]])) return 2;

  sigaltstack(&(stack_t){.ss_sp = signal_stack, .ss_size = sizeof signal_stack}, NULL);
  const int signals[] = {SIGTRAP, SIGSEGV, SIGBUS, SIGILL, SIGFPE};
  for (size_t at = 0; at < COUNT(signals); at++)
    sigaction(signals[at], &(struct sigaction){.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK}, NULL);

  system_call(SYS_arch_prctl, ARCH_SET_GS, GS_OFFSET, 0);
  system_call(SYS_arch_prctl, ARCH_SET_FS, FS_OFFSET, 0);
  asm volatile("int3");
}
