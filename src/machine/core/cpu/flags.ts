// RFLAGS. The arithmetic flags are kept as the operands that made them, moved up to the top of 64 bits so that
// comparisons need no operand size. `flagsKind` is a FlagsKind plus that shift.
import { Cpu, cpu } from "../state";
import { multiplyHighSigned, topShift } from "./bits";

export const CF: u32 = 1;
export const PF: u32 = 1 << 2;
export const AF: u32 = 1 << 4;
export const ZF: u32 = 1 << 6;
export const SF: u32 = 1 << 7;
export const TF: u32 = 1 << 8;
export const IF: u32 = 1 << 9;
export const DF: u32 = 1 << 10;
export const OF: u32 = 1 << 11;
export const IOPL: u32 = 3 << 12;
export const NT: u32 = 1 << 14;
export const RF: u32 = 1 << 16;
export const VM: u32 = 1 << 17;
export const AC: u32 = 1 << 18;
export const VIF_AND_VIP: u32 = 3 << 19;
export const ID: u32 = 1 << 21;
export const ALWAYS_SET: u32 = 2;
export const ARITHMETIC_FLAGS: u32 = CF | PF | AF | ZF | SF | OF;
/** RF is cpu/debug.ts's alone. There is no virtual-8086 mode, so VM is never held. */
export const SYSTEM_FLAGS: u32 = TF | IF | DF | IOPL | NT | AC | VIF_AND_VIP | ID;

export enum FlagsKind {
  /** left - right. A logical result is its own difference from zero. */
  Difference,
  Sum,
  /** left is the result, and right holds CF, AF and OF. */
  Result,
  /** right holds all six. */
  Explicit,
  /** left × right, signed. */
  Product,
  /** left shifted by right, which is not zero. Only left is moved up. */
  ShiftLeft,
  ShiftRight,
  ShiftRightSigned,
}
export const KIND_MASK: u32 = 7;

/** Even condition codes, halved. */
export enum Condition {
  Overflow,
  Below,
  Equal,
  BelowOrEqual,
  Sign,
  Parity,
  Less,
  LessOrEqual,
}

/** @inline */
export function setLazyFlags(kind: FlagsKind, left: u64, right: u64, shift: u32): void {
  cpu.flagsKind = kind | shift;
  cpu.flagsLeft = left << shift;
  cpu.flagsRight = right << shift;
}

/** @inline */
export function setResultFlags(result: u64, size: u32, others: u32): void {
  cpu.flagsKind = FlagsKind.Result | topShift(size);
  cpu.flagsLeft = result << topShift(size);
  cpu.flagsRight = others;
}

export function setArithmeticFlags(flags: u32, owner: Cpu = cpu): void {
  owner.flagsKind = FlagsKind.Explicit;
  owner.flagsLeft = 0;
  owner.flagsRight = flags & ARITHMETIC_FLAGS;
}

/** @inline */
export function shiftAs(kind: FlagsKind, value: u64, count: u64): u64 {
  return kind == FlagsKind.ShiftLeft
    ? value << count
    : kind == FlagsKind.ShiftRight
      ? value >> count
      : i64(value) >> count;
}

export function evaluateFlags(kindAndShift: u32, left: u64, right: u64): u32 {
  const kind: FlagsKind = kindAndShift & KIND_MASK;
  const shift = kindAndShift & ~KIND_MASK;
  if (kind == FlagsKind.Explicit) return u32(right);
  let result = left;
  let flags = u32(right);
  if (kind >= FlagsKind.ShiftLeft) {
    const isLeft = kind == FlagsKind.ShiftLeft;
    const before = shiftAs(kind, left, right - 1);
    result = shiftAs(kind, before, 1) & (u64.MAX_VALUE << shift);
    flags = (u32(before >> (isLeft ? 63 : shift)) & CF) | (u32((before ^ result) >> 63) * OF);
  } else if (kind == FlagsKind.Product) {
    const factor = i64(right) >> shift;
    result = left * factor;
    flags = multiplyHighSigned(left, factor) != u64(i64(result) >> 63) ? CF | OF : 0;
  } else if (kind != FlagsKind.Result) {
    const isSum = kind == FlagsKind.Sum;
    result = isSum ? left + right : left - right;
    const overflow = (isSum ? right ^ result : left ^ right) & (left ^ result);
    flags = u32(isSum ? result < left : left < right) | (u32(overflow >> 63) * OF);
    flags |= u32((left ^ right ^ result) >> shift) & AF;
  }
  const parity = ~popcnt<u32>(u32(result >> shift) & 0xff) & 1;
  return flags | (parity * PF) | (u32(result == 0) * ZF) | (u32(result >> 63) * SF);
}

export function arithmeticFlags(owner: Cpu = cpu): u32 {
  return evaluateFlags(owner.flagsKind, owner.flagsLeft, owner.flagsRight);
}

export function changeFlags(which: u32, values: u32): void {
  setArithmeticFlags((arithmeticFlags() & ~which) | values);
}

export function readFlags(owner: Cpu = cpu): u32 {
  return arithmeticFlags(owner) | owner.systemFlags;
}

/** Sets the arithmetic flags, and those system flags that are in `writable`. */
export function writeFlags(value: u32, writable: u32, owner: Cpu = cpu): void {
  setArithmeticFlags(value, owner);
  owner.systemFlags = (owner.systemFlags & ~writable) | (value & writable);
}

export function mayChangeInterruptFlag(): bool {
  return u32(cpu.privilege) <= (cpu.systemFlags & IOPL) >> 12;
}

/** The system flags that `popf` or `iret` of this size may change at the present privilege. */
export function poppableFlags(size: u32): u32 {
  let writable = TF | DF | NT | AC | ID;
  if (mayChangeInterruptFlag()) writable |= IF;
  if (cpu.privilege == 0) writable |= IOPL;
  return size == 2 ? writable & 0xffff : writable;
}

/** Bit n says whether Condition n holds. */
function conditionsOf(flags: u32): u32 {
  const overflow = (flags >> 11) & 1;
  const carry = flags & 1;
  const zero = (flags >> 6) & 1;
  const sign = (flags >> 7) & 1;
  const less = sign ^ overflow;
  const low = overflow | (carry << 1) | (zero << 2) | ((carry | zero) << 3);
  return low | (sign << 4) | ((flags & PF) << 3) | (less << 6) | ((less | zero) << 7);
}

export function evaluateCondition(kindAndShift: u32, left: u64, right: u64, condition: Condition): u32 {
  return (conditionsOf(evaluateFlags(kindAndShift, left, right)) >> condition) & 1;
}

/** Whether the condition in the low four bits of `code` holds. @inline */
export function holds(code: u32): bool {
  const condition: Condition = (code >> 1) & 7;
  let conditions: u32;
  const needsResult = ((1 << condition) & 0b0011_0001) != 0;
  if ((cpu.flagsKind & KIND_MASK) == FlagsKind.Difference && !needsResult) {
    const left = cpu.flagsLeft;
    const right = cpu.flagsRight;
    conditions =
      (u32(left < right) * 0b1010) |
      (u32(left == right) * 0b1000_1100) |
      (u32(i64(left) < i64(right)) * 0xc0);
  } else {
    conditions = conditionsOf(arithmeticFlags());
  }
  return (((conditions >> condition) ^ code) & 1) != 0;
}
