// The x87 register stack. An index counts from its top.
import { packExtended, unpackExtended } from "../float/formats";
import { environment, Exception, Kind, QUIET_BIT, Real, signal, TOP_BIT } from "../float/real";
import { fpu, TOP, TOP_SHIFT } from "./state";

/** Goes with Exception.Invalid in the status word. */
export const STACK_FAULT: u32 = 0x40;
export const C0: u32 = 1 << 8;
export const C1: u32 = 1 << 9;
export const C2: u32 = 1 << 10;
export const C3: u32 = 1 << 14;

/** The NaN that a masked invalid operation gives. */
export function indefinite(): v128 {
  return i64x2(TOP_BIT | QUIET_BIT, 0xffff);
}

/** An unmasked exception in the operands leaves the stack as it was. */
export function isAbandoned(): bool {
  return environment.unmasked(Exception.OfOperands) != 0;
}

export function isEmpty(index: u32): bool {
  return ((u32(fpu().occupied) >> fpu().physical(index)) & 1) == 0;
}

export function contentsOf(index: u32): v128 {
  return v128.load(fpu().x87Place(fpu().physical(index)));
}

export function readBits(index: u32): v128 {
  if (!isEmpty(index)) return contentsOf(index);
  signal(Exception.Invalid | STACK_FAULT);
  return indefinite();
}

export function readNumber(into: Real, index: u32): void {
  unpackExtended(into, readBits(index));
  if (isEmpty(index)) into.kind = Kind.Malformed;
}

export function writeBits(index: u32, bits: v128): void {
  if (isAbandoned()) return;
  const physical = fpu().physical(index);
  v128.store(fpu().x87Place(physical), bits);
  fpu().occupied |= u16(1) << u16(physical);
}

export function writeNumber(index: u32, x: Real): void {
  writeBits(index, packExtended(x));
}

export function free(index: u32): void {
  fpu().occupied &= ~(u16(1) << u16(fpu().physical(index)));
}

export function moveTop(distance: i32): void {
  fpu().changeStatus(TOP, fpu().physical(distance) << TOP_SHIFT);
}

/** Raises a stack fault if a push would overflow, unless an operand was missing already. C1 tells the two apart. */
export function overflows(): bool {
  if (isEmpty(7)) return false;
  if (!(environment.raised & STACK_FAULT)) environment.roundedUp = true;
  signal(Exception.Invalid | STACK_FAULT);
  return true;
}

export function pushBits(bits: v128): void {
  if (isAbandoned()) return;
  moveTop(-1);
  writeBits(0, bits);
}
