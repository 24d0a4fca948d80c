// What compilers call to count bits, to check for overflow under -ftrapv, and to guard the stack.
import { panic } from "../../../kernel/base/panic";

/** @symbol __popcountdi2 */
export function countOnes(value: u64): u64 {
  const pairs = value - ((value >> 1) & 0x5555_5555_5555_5555);
  const nibbles = (pairs & 0x3333_3333_3333_3333) + ((pairs >> 2) & 0x3333_3333_3333_3333);
  return (((nibbles + (nibbles >> 4)) & 0x0f0f_0f0f_0f0f_0f0f) * 0x0101_0101_0101_0101) >> 56;
}

/** @symbol __clrsbdi2 */
export function countSignCopies(value: i64): u64 {
  return 63 - highestSetBit((u64(value ^ (value >> 63)) << 1) | 1);
}

function overflow(): never {
  panic("signed overflow");
}

function within32Bits(value: i64): i64 {
  if (i64(i32(value)) !== value) overflow();
  return value;
}

/** @symbol __addvsi3 */
export function add32(left: u64, right: u64): i64 {
  return within32Bits(i64(i32(left)) + i64(i32(right)));
}

/** @symbol __subvsi3 */
export function subtract32(left: u64, right: u64): i64 {
  return within32Bits(i64(i32(left)) - i64(i32(right)));
}

/** @symbol __mulvsi3 */
export function multiply32(left: u64, right: u64): i64 {
  return within32Bits(i64(i32(left)) * i64(i32(right)));
}

/** @symbol __negvsi2 */
export function negate32(value: u64): i64 {
  return subtract32(0, value);
}

/** @symbol __addvdi3 */
export function add64(left: i64, right: i64): i64 {
  if (left + right < left !== right < 0) overflow();
  return left + right;
}

/** @symbol __subvdi3 */
export function subtract64(left: i64, right: i64): i64 {
  if (left - right > left !== right < 0) overflow();
  return left - right;
}

/** @symbol __negvdi2 */
export function negate64(value: i64): i64 {
  return subtract64(0, value);
}

/** @symbol __mulvdi3 */
export function multiply64(left: i64, right: i64): i64 {
  if (right === -1) return negate64(left);
  if (right !== 0 && (left * right) / right !== left) overflow();
  return left * right;
}

/** It has to notice accidents only, so it need not be secret. */
class StackGuard {
  readonly value: u64 = 0x9e37_79b9_7f4a_7c00;
}

/** @symbol __stack_chk_guard */
export const STACK_GUARD = new StackGuard();

/** @symbol __stack_chk_fail */
export function stackWasSmashed(): never {
  panic("the stack protector found its guard overwritten");
}

/**
 * Rust's stable sort asks for a rough square root.
 * @symbol __rough_square_root
 */
export function roughSquareRoot(value: u64): u64 {
  const half = (highestSetBit(value | 1) + 1) >> 1;
  return ((1 << half) + (value >> half)) >> 1;
}
