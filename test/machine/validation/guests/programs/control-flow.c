/* Jump tables, computed gotos, recursion, function pointers, varargs, variable stack frames and long jumps. */
#include "runtime.h"

static u64 state = 2;

static u64 interpret(const u8 *program, size_t length) {
  u64 stack[8] = {1, 2, 3, 4, 5, 6, 7, 8};
  unsigned top = 0;
  for (size_t at = 0; at < length; at++) {
    u64 *a = &stack[top & 7], b = stack[(top - 1) & 7];
    switch (program[at] % 10) {
    case 0: *a += b; break;
    case 1: *a -= b; break;
    case 2: *a *= b | 1; break;
    case 3: *a ^= b >> 3; break;
    case 4: top++; break;
    case 5: top--; break;
    case 6: at += b & 3; break;
    case 7: *a = (int16_t)*a + at; break;
    case 8: *a = ~*a; /* fall through */
    default: *a += program[at];
    }
  }
  return stack[0] ^ stack[3] ^ stack[top & 7];
}

static u64 collatz_steps(u64 value) {
  static const void *const next[] = {&&even, &&odd};
  u64 steps = 0;
  goto *next[value & 1];
even:
  value /= 2, steps++;
  goto *next[value & 1];
odd:
  if (value == 1) return steps;
  value = 3 * value + 1, steps++;
  goto even;
}

static u64 ackermann(u64 m, u64 n) { return m == 0 ? n + 1 : ackermann(m - 1, n == 0 ? 1 : ackermann(m, n - 1)); }

static u64 queens(u32 all, u32 columns, u32 left, u32 right) {
  u64 found = columns == all;
  for (u32 open = all & ~(columns | left | right); open != 0; open &= open - 1) {
    u32 square = open & -open;
    found += queens(all, columns | square, (left | square) << 1, (right | square) >> 1);
  }
  return found;
}

static u64 sum_of(int count, ...) {
  va_list values;
  va_start(values, count);
  u64 sum = 0;
  while (count-- > 0) sum = sum * 3 + va_arg(values, int);
  va_end(values);
  return sum;
}

static u64 variable_frames(unsigned depth) {
  u16 frame[depth + 1];
  for (unsigned at = 0; at <= depth; at++) frame[at] = next_random(&state);
  return depth == 0 ? frame[0] : fold(variable_frames(depth - 1), frame[depth / 2]);
}

static void *landing[5];
static __attribute__((noinline)) void escape(int depth) {
  if (depth == 0) __builtin_longjmp(landing, 1);
  if (depth > 0) escape(depth - 1);
  state++;
}

int main(void) {
  static u8 program[4000];
  for (size_t at = 0; at < sizeof program; at++) program[at] = next_random(&state);
  u64 (*volatile indirect)(u64) = collatz_steps;
  print("interpreter %x\n", interpret(program, sizeof program));
  print("collatz %d\n", indirect(27));
  print("ackermann %d\n", ackermann(2, 40));
  print("queens %d\n", queens(0xff, 0, 0, 0));
  print("varargs %d\n", sum_of(10, 1, -2, 3, -4, 5, -6, 7, -8, 9, -10));
  print("frames %x\n", variable_frames(60));
  if (__builtin_setjmp(landing) == 0) escape(20);
  print("escaped %x\n", state);
  return 0;
}
