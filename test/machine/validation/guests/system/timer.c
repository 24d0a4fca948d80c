/* The local APIC's timer. With `-icount shift=0`, QEMU too ticks it once an instruction. */
#include "system.h"

#define APIC(offset) (*(volatile u32 *)(0xfee00000ul + (offset)))
enum { TPR = 0x80, EOI = 0xb0, SPURIOUS = 0xf0, IN_SERVICE = 0x120, REQUESTED = 0x220, COMMAND = 0x300 };
enum { LVT = 0x320, INITIAL = 0x380, CURRENT = 0x390, DIVIDE = 0x3e0 };
enum { VECTOR = 0x40, MASKED = 1 << 16, PERIODIC = 1 << 17, BY_1 = 0xb, BY_2 = 0, BY_16 = 3, TO_SELF = 1 << 18 };

/* Starts the timer at rsi. */
#define START "mov [rdi + 0x380], esi; "
#define COUNT_UP "1: inc rax; inc rcx; jmp 1b"
#define WAIT "mov ecx, 500; 2: loop 2b; "
#define READ_COUNT "mov eax, [rdi + 0x390]"
#define TIMED(name, lvt, divide, count, code)                                                                  \
  do {                                                                                                         \
    APIC(LVT) = (lvt);                                                                                         \
    APIC(DIVIDE) = (divide);                                                                                   \
    IN_KERNEL(name, code, &APIC(0), count);                                                                    \
    quieten();                                                                                                 \
  } while (0)

u8 scratch[256];

/* Stops the timer, and takes and acknowledges whatever it left pending. */
static void quieten(void) {
  APIC(INITIAL) = 0;
  APIC(TPR) = 0;
  APIC(EOI) = 0;
  struct state drain = trapped;
  drain.rip = (u64)SNIPPET("sti; nop; nop");
  enter(&drain);
  APIC(EOI) = 0;
}

static void counting(void) {
  TIMED("count falls by one an instruction", MASKED, BY_1, 1000, START "nop; nop; nop; " READ_COUNT);
  TIMED("count divided by 2", MASKED, BY_2, 1000, START WAIT READ_COUNT);
  TIMED("count divided by 16", MASKED, BY_16, 1000, START WAIT READ_COUNT);
  TIMED("one-shot count stays at zero", MASKED, BY_1, 100, START WAIT READ_COUNT);
  TIMED("periodic count reloads", MASKED | PERIODIC, BY_1, 90, START WAIT READ_COUNT);
  TIMED("time of rep stosb", MASKED, BY_1, 1000,
        START "mov rbx, rdi; lea rdi, [rip + scratch]; mov ecx, 10; rep stosb; mov eax, [rbx + 0x390]");
  TIMED("time of an empty rep", MASKED, BY_1, 1000, START "rep stosb; " READ_COUNT);
  TIMED("time of repne scasb that finds", MASKED, BY_1, 1000,
        START "mov rbx, rdi; lea rdi, [rip + scratch]; mov ecx, 10; repne scasb; mov eax, [rbx + 0x390]");
  TIMED("time of repe scasb that runs out", MASKED, BY_1, 1000,
        START "mov rbx, rdi; lea rdi, [rip + scratch]; mov ecx, 10; repe scasb; mov eax, [rbx + 0x390]");
  TIMED("time of pause", MASKED, BY_1, 1000, START "pause; pause; " READ_COUNT);

  set_gate(UD, SNIPPET(READ_COUNT));
  TIMED("time of an invalid opcode", MASKED, BY_1, 1000, START "nop; ud2; nop");
  set_gate(PF, SNIPPET(READ_COUNT));
  TIMED("time of a faulting load", MASKED, BY_1, 1000, START "nop; mov al, [0x40000000]; nop");
  TIMED("time of a faulting fetch", MASKED, BY_1, 1000, START "mov eax, 0x40000000; jmp rax");
  set_gate(0x50, SNIPPET(READ_COUNT));
  TIMED("time of a software interrupt", MASKED, BY_1, 1000, START "nop; int 0x50; nop");
}

static void interrupting(void) {
  TIMED("one-shot interrupt", VECTOR, BY_1, 1000, "sti; " START COUNT_UP);
  TIMED("one-shot interrupt a tick later", VECTOR, BY_1, 1001, "sti; " START COUNT_UP);
  TIMED("divided interrupt", VECTOR, BY_16, 100, "sti; " START COUNT_UP);
  TIMED("masked timer is silent", VECTOR | MASKED, BY_1, 100, "sti; " START WAIT);
  TIMED("zero count stops the timer", VECTOR, BY_1, 100, "sti; " START "mov [rdi + 0x380], eax; " WAIT);
  TIMED("interrupt waits for sti and one more", VECTOR, BY_1, 100, START WAIT "sti; " COUNT_UP);
  TIMED("sti then cli lets nothing in", VECTOR, BY_1, 100, START WAIT "sti; cli; nop");
  TIMED("popf lets it in at once", VECTOR, BY_1, 100, START WAIT "push 0x202; popfq; " COUNT_UP);
  TIMED("hlt wakes", VECTOR, BY_1, 5000000, START "sti; hlt; " COUNT_UP);
  TIMED("rep is interruptible", VECTOR, BY_1, 50, "sti; " START "lea rdi, [rip + scratch]; mov ecx, 200; rep stosb");
  TIMED("pending interrupt shows as requested", VECTOR, BY_1, 100, START WAIT "mov eax, [rdi + 0x220]");
  TIMED("task priority holds it back", VECTOR, BY_1, 100, "mov dword ptr [rdi + 0x80], 0x40; sti; " START WAIT);
  TIMED("interrupt to self", MASKED, BY_1, TO_SELF | VECTOR, "mov [rdi + 0x300], esi; sti; " COUNT_UP);

  set_gate(VECTOR, SNIPPET("mov eax, [rdi + 0x120]"));
  TIMED("taken interrupt shows as in service", VECTOR, BY_1, 100, "sti; " START WAIT);
  set_gate(VECTOR, SNIPPET(READ_COUNT));
  TIMED("time of waking from hlt", VECTOR | PERIODIC, BY_1, 5000, START "sti; hlt");
  set_gate(VECTOR, SNIPPET("inc rax; iretq"));
  TIMED("no second interrupt without EOI", VECTOR | PERIODIC, BY_1, 50, "sti; " START WAIT);
  set_gate(VECTOR, SNIPPET("lea rax, [rax + rax * 2]; add rax, rcx; mov [rdi + 0xb0], edx; iretq"));
  TIMED("periodic interrupts keep their phase", VECTOR | PERIODIC, BY_1, 50, "sti; " START WAIT);
}

int main(void) {
  install_traps();
  APIC(SPURIOUS) = 0x1ff;
  counting();
  interrupting();
  return 0;
}
