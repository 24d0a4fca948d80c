// Steps through compiled cases on the host's processor. At each instruction it has libgcc walk the stack, runs the
// landing pads, checks the books, and puts everything back. For each case it prints its name, the instructions
// tried, and how many of them had wrong frame rules, leaked something, or released something twice.
#define _GNU_SOURCE
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>
#include <unwind.h>

typedef uint64_t u64;
typedef struct { const char *name; void (*run)(u64); } Case;

// CASES.
#include "generated.h"

enum { MOST_RESOURCES = 128, BLOCK_BYTES = 128, STACK_BYTES = 32768, COLUMNS = 17, RSP = 7, RIP = 16 };
enum { TRAP_FLAG = 0x100, ARGUMENT = 3 };

// A resource's id is the address of its block.
static struct {
  _Alignas(16) char stack[STACK_BYTES], blocks[MOST_RESOURCES][BLOCK_BYTES];
  int releases[MOST_RESOURCES], taken, stray;
} world, saved_world;
static struct { int tried, wrong_rules, leaks, repeats; } tally;

u64 acquire(void) { return world.taken < MOST_RESOURCES ? (u64)world.blocks[world.taken++] : (abort(), 0); }
u64 observe(u64 value) { return value; }
void release(u64 id) {
  u64 offset = id - (u64)world.blocks;
  if (offset % BLOCK_BYTES == 0 && offset / BLOCK_BYTES < (u64)world.taken) world.releases[offset / BLOCK_BYTES]++;
  else world.stray++;
}
u64 __allocate(u64 size) { return size <= BLOCK_BYTES ? acquire() : (abort(), 0); }
void __free(u64 block) { release(block); }
void __panic_bounds(void) { abort(); }
void __panic_null(void) { abort(); }
void __retry(void (*routine)(u64, u64, u64, u64, u64), u64 a, u64 b, u64 c, u64 d, u64 e) { routine(a, b, c, d, e); }

// The outermost frame holds each callee-saved register's column number in it. `land` loads a register file.
void run_stepping(void (*run)(u64), u64 argument, void *stack_top);
_Noreturn void land(const u64 *registers);
extern const char outermost_return[], cases_start[], cases_end[];
__asm__(".intel_syntax noprefix\n"
        "run_stepping: .cfi_startproc; .cfi_undefined rip\n"
        "  .irp r, rbx, rbp, r12, r13, r14, r15; push \\r; .endr\n"
        "  mov [rdx - 8], rsp; lea rsp, [rdx - 16]; mov rax, rdi; mov rdi, rsi\n"
        "  mov ebx, 3; mov ebp, 6; mov r12d, 12; mov r13d, 13; mov r14d, 14; mov r15d, 15\n"
        "  pushfq; or qword ptr [rsp], 0x100; popfq; call rax\n"
        "outermost_return: mov rsp, [rsp + 8]\n"
        "  .irp r, r15, r14, r13, r12, rbp, rbx; pop \\r; .endr\n"
        "  ret; .cfi_endproc\n"
        "land: mov rsp, [rdi + 56]; push [rdi + 128]; push [rdi + 40]\n"
        "  .set column, 0\n"
        "  .irp r, rax, rdx, rcx, rbx, rsi, rax, rbp, rax, r8, r9, r10, r11, r12, r13, r14, r15\n"
        "    mov \\r, [rdi + 8 * column]; .set column, column + 1\n"
        "  .endr\n"
        "  mov rax, [rdi]; pop rdi; ret\n"
        ".att_syntax");

static const int CALLEE_SAVED[] = {3, 6, 12, 13, 14, 15};
static u64 landing[COLUMNS];
static sigjmp_buf unwound;
static int rules_are_right;

static int is_compiled(u64 address) { return address >= (u64)cases_start && address < (u64)cases_end; }

static u64 read_uleb(const uint8_t **cursor) {
  u64 value = 0;
  for (int shift = 0;; shift += 7) {
    value |= (u64)(**cursor & 0x7f) << shift;
    if (*(*cursor)++ < 0x80) return value;
  }
}

static u64 landing_pad(struct _Unwind_Context *frame, u64 address) {
  const uint8_t *cursor = _Unwind_GetLanguageSpecificData(frame);
  if (cursor == NULL) return 0;
  if (memcmp(cursor, "\xff\xff\x01", 3) != 0) abort();
  cursor += 3;
  u64 function = _Unwind_GetRegionStart(frame), size = read_uleb(&cursor);
  for (const uint8_t *end = cursor + size; cursor < end; read_uleb(&cursor)) {
    u64 start = read_uleb(&cursor), length = read_uleb(&cursor), pad = read_uleb(&cursor);
    if (address - function - start < length) return pad == 0 ? 0 : function + pad;
  }
  return 0;
}

// Stops at the first frame with a landing pad, or else at the outermost one.
static _Unwind_Reason_Code visit(struct _Unwind_Context *frame, void *compiled_frames_to_skip) {
  int was_interrupted, *to_skip = compiled_frames_to_skip;
  u64 address = _Unwind_GetIPInfo(frame, &was_interrupted);
  if (address == (u64)outermost_return) {
    rules_are_right = _Unwind_GetCFA(frame) == (u64)world.stack + STACK_BYTES - 16;
    for (int index = 0; index < 6; index++)
      rules_are_right &= _Unwind_GetGR(frame, CALLEE_SAVED[index]) == (u64)CALLEE_SAVED[index];
    return _URC_END_OF_STACK;
  }
  if (!is_compiled(address) || (*to_skip)-- > 0) return _URC_NO_REASON;
  landing[RIP] = landing_pad(frame, address - !was_interrupted);
  if (landing[RIP] == 0) return _URC_NO_REASON;
  for (int column = 0; column < RIP; column++) landing[column] = was_interrupted && column != RSP ? _Unwind_GetGR(frame, column) : 0xbad;
  for (int index = 0; index < 6; index++) landing[CALLEE_SAVED[index]] = _Unwind_GetGR(frame, CALLEE_SAVED[index]);
  landing[RSP] = _Unwind_GetCFA(frame);
  return _URC_END_OF_STACK;
}

static _Noreturn void unwind(int compiled_frames_to_skip) {
  landing[RIP] = rules_are_right = 0;
  _Unwind_Backtrace(visit, &compiled_frames_to_skip);
  if (landing[RIP] != 0) land(landing);
  siglongjmp(unwound, 1);
}

_Noreturn void __wrap__Unwind_Resume(void) { unwind(1); }

static void audit(void) {
  int leaked = 0, repeated = world.stray;
  for (int index = 0; index < world.taken; index++) {
    leaked |= world.releases[index] == 0;
    repeated |= world.releases[index] > 1;
  }
  tally.leaks += leaked;
  tally.repeats += repeated != 0;
}

static void on_step(int signal, siginfo_t *info, void *context) {
  greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
  if (registers[REG_RIP] == (greg_t)outermost_return) registers[REG_EFL] &= ~TRAP_FLAG;
  if (!is_compiled(registers[REG_RIP])) return;
  saved_world = world;
  // Without a red zone, nothing below rsp may matter.
  memset(world.stack, 0xdd, registers[REG_RSP] - (u64)world.stack);
  if (sigsetjmp(unwound, 0) == 0) unwind(0);
  tally.tried++;
  tally.wrong_rules += !rules_are_right;
  audit();
  world = saved_world;
}

int main(void) {
  static char signal_stack[1 << 18];
  sigaltstack(&(stack_t){.ss_sp = signal_stack, .ss_size = sizeof signal_stack}, NULL);
  sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = on_step, .sa_flags = SA_SIGINFO | SA_ONSTACK}, NULL);
  setbuf(stdout, NULL);
  for (const Case *next = CASES; next < CASES + sizeof CASES / sizeof *CASES; next++) {
    memset(&world, 0, sizeof world);
    memset(&tally, 0, sizeof tally);
    run_stepping(next->run, ARGUMENT, world.stack + STACK_BYTES);
    audit();
    printf("%s %d %d %d %d\n", next->name, tally.tried, tally.wrong_rules, tally.leaks, tally.repeats);
  }
}
