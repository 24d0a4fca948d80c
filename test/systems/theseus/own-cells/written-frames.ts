// Assembly whose call-frame rules use the instructions and operations that compilers seldom do.
import type { Random } from "../../../machine/validation/support/random.js";

const RBX = 3;
const escape = (...bytes: number[]) => `.cfi_escape ${bytes.join()}`;
const block = (...bytes: number[]) => [bytes.length, ...bytes];
const PUSH = "push %rbx; .cfi_adjust_cfa_offset 8";

/** Each pushes rbx, and ends with rules that say where the caller's is. The frame's address is then rsp + 16. */
const RULES = [
  `${PUSH}; ${escape(0x05, RBX, 2)}`,
  `${PUSH}; ${escape(0x11, RBX, 2)}`,
  `${PUSH}; ${escape(0x10, RBX, ...block(0x40, 0x1c))}`,
  `${PUSH}; ${escape(0x16, RBX, ...block(0x77, 0, 0x06))}`,
  `${PUSH}; .cfi_register %rbx, %r12`,
  `push %rbx; ${escape(0x13, 0x7e)}; .cfi_offset %rbx, -16`,
  `push %rbx; ${escape(0x12, 7, 0x7e)}; .cfi_offset %rbx, -16`,
  `push %rbx; ${escape(0x0f, ...block(0x92, 7, 8, 0x23, 8))}; .cfi_offset %rbx, -16`,
  `push %rbx; ${escape(0x0f, ...block(0x30))}; nop; .cfi_def_cfa %rsp, 16; .cfi_offset %rbx, -16`,
  `${PUSH}; .cfi_offset %rbx, -16; .cfi_val_offset %rsp, 0`,
  `${PUSH}; .cfi_offset %rbx, -16; ${escape(0x15, 7, 0)}`,
  `${PUSH}; .cfi_offset %rbx, -16; .cfi_offset %r13, -8; nop; .cfi_same_value %r13`,
  `${PUSH}; .cfi_offset %rbx, -16; .cfi_offset %r13, -8; nop; ${escape(0x06, 13)}; .cfi_offset 20, -16`,
  `${PUSH}; .fill 100, 1, 0x90; .cfi_undefined %rbx; .fill 300, 1, 0x90; .cfi_offset %rbx, -16`,
  `${PUSH}; .cfi_offset %rbx, -16; .cfi_remember_state; nop; .cfi_def_cfa_offset 64; .cfi_remember_state; nop
   .cfi_undefined %rbx; .cfi_remember_state; nop; .cfi_restore_state; .cfi_restore_state; nop; .cfi_restore_state`,
  `${PUSH}; .cfi_remember_state; .cfi_offset %rbx, -16; .cfi_remember_state; nop; .cfi_restore %rbx; nop; .cfi_restore_state`,
];

const UNARY = [[0x19], [0x1f], [0x20], [0x23, 0x85, 0x01], [0x96], [0x12, 0x22]];
const BINARY = [0x1a, 0x1c, 0x1e, 0x21, 0x22, 0x27, 0x29, 0x2a, 0x2b, 0x2c, 0x2d, 0x2e];
/** Those whose right operand must be small and not zero. */
const BY_SMALL_NUMBER = [0x1b, 0x1d, 0x24, 0x25, 0x26];
/** Drop, over, pick, swap and rotate. */
const SHUFFLES = [[0x12, 0x13], [0x14, 0x1c], [0x15, 2, 0x1c], [0x16], [0x17]];

function constant(random: Random) {
  const fixed = random.below(8);
  return random.pick([
    [0x30 + random.below(32)],
    [0x08 + fixed, ...random.bytes(1 << (fixed >> 1))],
    [random.pick([0x10, 0x11]), 0x80 + random.below(128), random.below(128)],
  ]);
}

/** Every operation occurs in some expression, and its result reaches the expression's value. */
function expressions(random: Random) {
  const two = () => [...constant(random), ...constant(random)];
  return [
    ...UNARY.map((operation) => [0x0f, ...random.bytes(7), 0xf0, ...operation]),
    ...BINARY.flatMap((operation) => [
      [...two(), operation],
      [...constant(random), 0x12, operation],
    ]),
    ...BY_SMALL_NUMBER.map((operation) => [
      0x0f,
      ...random.bytes(7),
      0xf0,
      0x32 + random.below(20),
      operation,
    ]),
    ...SHUFFLES.map((operations) => [
      ...two(),
      ...constant(random),
      ...operations,
      0x33,
      0x1e,
      0x1c,
      0x35,
      0x1e,
      0x1c,
    ]),
    ...Array.from({ length: 8 }, (_, form) => [0x08 + form, ...random.bytes((1 << (form >> 1)) - 1), 0xf0]),
  ];
}

/** C for gcc, with the function `entry`. Its clean-ups tell `cleaned` what the unwinder has put into rbx. */
export function writtenFrames(random: Random, entry: string) {
  const rules = [
    ...RULES,
    ...expressions(random).map((bytes) => `${PUSH}; ${escape(0x16, RBX, ...block(...bytes))}`),
  ];
  const routines = rules.map(
    (rule, index) => `via${index}: .cfi_startproc; ${rule}
      not %rbx; call tick; pop %rbx; ret; .cfi_endproc; .type via${index}, @function; .size via${index}, . - via${index}`,
  );
  return `typedef unsigned long u64;
    register u64 rbx __asm__("rbx"), r12 __asm__("r12"), r13 __asm__("r13");
    void cleaned(u64);
    __asm__(${JSON.stringify(`.text\n${routines.join("\n")}`)});
    static void tell(u64 *unused) { cleaned(rbx); cleaned(r13); }
    ${rules.map((_, index) => `void via${index}(void);`).join(" ")}
    static void (*const routines[])(void) = {${rules.map((_, index) => `via${index}`).join()}};
    __attribute__((noinline)) static void through(u64 index) {
      __attribute__((cleanup(tell))) u64 guard = 0;
      rbx = 1000 + index, r12 = 2000 + index, r13 = 3000 + index;
      routines[index]();
    }
    u64 ${entry}(u64 unused) {
      u64 saved[] = {rbx, r12, r13};
      for (u64 index = 0; index < ${rules.length}; index++) through(index);
      rbx = saved[0], r12 = saved[1], r13 = saved[2];
      return 0;
    }`;
}
