// The basic operations on any operands, with the exceptions that the operands raise, in x86's order: a NaN, then
// another invalid operation or a division by zero, and only then a denormal. The first operand becomes the result,
// which is not yet rounded.
import { addExactly, compareMagnitudes, divideExactly, multiplyExactly, takeRootExactly } from "./exact";
import { environment, Exception, Kind, QUIET_BIT, Real, Rounding, signal, TOP_BIT } from "./real";

export enum Order {
  Less,
  Equal,
  Greater,
  Unordered,
}

export function makeInvalid(x: Real): void {
  signal(Exception.Invalid);
  x.set(Kind.QuietNan, true, 0, TOP_BIT | QUIET_BIT);
}

export function divideByZero(x: Real, negative: bool): void {
  signal(Exception.ZeroDivide);
  x.set(Kind.Infinite, negative);
}

/** SSE takes the first of two NaNs. x87 takes the greater payload, and of equal ones the positive. */
function prefersSecondNan(x: Real, y: Real): bool {
  if (x.isNumber || y.isNumber) return x.isNumber;
  return environment.isX87 && (y.high > x.high || (y.high == x.high && !y.negative));
}

/** If an operand is not a number, gives `x` the result and returns true. A lone operand is given twice. */
export function passesNan(x: Real, y: Real): bool {
  if (x.isNumber && y.isNumber) return false;
  if (x.kind == Kind.Malformed || y.kind == Kind.Malformed) {
    makeInvalid(x);
    return true;
  }
  if (x.kind == Kind.SignallingNan || y.kind == Kind.SignallingNan) signal(Exception.Invalid);
  if (prefersSecondNan(x, y)) x.copy(y);
  x.kind = Kind.QuietNan;
  x.high |= QUIET_BIT;
  return true;
}

export function noteDenormals(x: Real, y: Real): void {
  if (x.wasDenormal || y.wasDenormal) signal(Exception.Denormal);
}

export function add(x: Real, y: Real, subtracts: bool): void {
  if (passesNan(x, y)) return;
  const signsDiffer = x.negative != (y.negative != subtracts);
  if (x.kind == Kind.Infinite && y.kind == Kind.Infinite && signsDiffer) return makeInvalid(x);
  noteDenormals(x, y);
  if (y.kind == Kind.Infinite) x.set(Kind.Infinite, y.negative != subtracts);
  if (x.kind == Kind.Infinite) return;
  addExactly(x, y, subtracts);
  if (x.kind == Kind.Zero && signsDiffer) x.negative = environment.rounding == Rounding.Down;
}

export function multiply(x: Real, y: Real): void {
  if (passesNan(x, y)) return;
  const isInfinite = x.kind == Kind.Infinite || y.kind == Kind.Infinite;
  if (isInfinite && (x.kind == Kind.Zero || y.kind == Kind.Zero)) return makeInvalid(x);
  noteDenormals(x, y);
  if (isInfinite) x.set(Kind.Infinite, x.negative != y.negative);
  else multiplyExactly(x, y);
}

export function divide(x: Real, y: Real, precision: i32): void {
  if (passesNan(x, y)) return;
  const negative = x.negative != y.negative;
  if (x.kind == y.kind && x.kind != Kind.Finite) return makeInvalid(x);
  if (x.kind == Kind.Finite && y.kind == Kind.Zero) return divideByZero(x, negative);
  noteDenormals(x, y);
  if (x.kind == Kind.Infinite) x.negative = negative;
  else if (y.kind == Kind.Infinite) x.set(Kind.Zero, negative);
  else divideExactly(x, y, precision);
}

export function takeRoot(x: Real): void {
  if (passesNan(x, x) || x.kind == Kind.Zero) return;
  if (x.negative) return makeInvalid(x);
  noteDenormals(x, x);
  if (x.kind == Kind.Finite) takeRootExactly(x);
}

/** A quiet comparison lets quiet NaNs pass without an exception. */
export function compare(x: Real, y: Real, isQuiet: bool): Order {
  if (!x.isNumber || !y.isNumber) {
    if (!isQuiet || max(x.kind, y.kind) > Kind.QuietNan) signal(Exception.Invalid);
    return Order.Unordered;
  }
  noteDenormals(x, y);
  if (x.kind == Kind.Zero && y.kind == Kind.Zero) return Order.Equal;
  const magnitudes = x.negative == y.negative ? compareMagnitudes(x, y) : 1;
  return Order.Equal + (x.negative ? -magnitudes : magnitudes);
}

/** ZF, PF and CF for an order. Eight bits further up, they are x87's C3, C2 and C0. */
export function flagsOfOrder(order: Order): u32 {
  return (0x4500_4001 >> (order * 8)) & 0xff;
}
