// What x87 computes beyond the four basic operations. The first operand becomes the result, not yet rounded.
import { addExactly, compareMagnitudes, takeMultiple } from "../float/exact";
import { EXTENDED_MAX_EXPONENT } from "../float/formats";
import { divideByZero, makeInvalid, multiply, noteDenormals, passesNan } from "../float/operations";
import { Exception, Kind, Real, REAL_SIZE, signal } from "../float/real";
import {
  arctangent,
  Constant,
  constant,
  cosine,
  divideFinely,
  logarithm,
  logarithmOfOneMore,
  powerOfTwoLessOne,
  sine,
} from "../float/series";
import { C0, C1, C2, C3 } from "./stack";

/** A power of two that takes any finite number out of range, whatever is done to bring it back. */
const MAX_SCALE_BITS: i32 = 17;
/** The processors reduce an angle with this many bits of π, so their sine of a large angle is not the true one. */
const PI_BITS: u64 = 66;

const other = changetype<Real>(memory.data(REAL_SIZE, 8));

/** The processors take a transcendental result for inexact, and so a tiny one for an underflow, even when it is not. */
function callInexact(x: Real): void {
  if (x.kind != Kind.Finite) return;
  signal(Exception.Inexact | (x.exponent <= -EXTENDED_MAX_EXPONENT ? Exception.Underflow : 0));
}

/** x × 2^(y's whole part). */
export function scale(x: Real, y: Real): void {
  if (passesNan(x, y)) return;
  const isInfinite = y.kind == Kind.Infinite;
  if (isInfinite && x.kind == (y.negative ? Kind.Infinite : Kind.Zero)) return makeInvalid(x);
  noteDenormals(x, y);
  if (x.kind != Kind.Finite) return;
  if (isInfinite) return x.set(y.negative ? Kind.Zero : Kind.Infinite, x.negative);
  if (y.kind == Kind.Zero || y.exponent < 0) return;
  const distance = y.exponent >= MAX_SCALE_BITS ? 1 << MAX_SCALE_BITS : i32(y.high >> (63 - y.exponent));
  x.exponent += y.negative ? -distance : distance;
}

/** Splits `x` into its exponent, which it becomes, and its significand. */
export function extract(x: Real, significand: Real): void {
  passesNan(x, x);
  noteDenormals(x, x);
  significand.copy(x);
  significand.exponent = 0;
  if (x.kind == Kind.Zero) divideByZero(x, true);
  else if (x.kind == Kind.Infinite) x.negative = false;
  else if (x.kind == Kind.Finite) x.setInteger(x.exponent);
}

/** Returns the condition codes: the quotient's low bits, or C2 if the reduction is only partial. */
export function takeRemainder(x: Real, y: Real, nearest: bool): u32 {
  if (passesNan(x, y)) return 0;
  if (x.kind == Kind.Infinite || y.kind == Kind.Zero) {
    makeInvalid(x);
    return 0;
  }
  noteDenormals(x, y);
  if (x.kind == Kind.Zero || y.kind == Kind.Infinite) return 0;
  const distance = x.exponent - y.exponent;
  if (distance >= 64) {
    y.exponent = x.exponent - (32 + (distance & 31));
    takeMultiple(x, y, false);
    return C2;
  }
  const quotient = takeMultiple(x, y, nearest);
  return (quotient & 4 ? C0 : 0) | (quotient & 2 ? C3 : 0) | (quotient & 1 ? C1 : 0);
}

/** The manuals define it from -1 to 1. The processors give any other finite operand back. */
export function exponentiate(x: Real): void {
  if (passesNan(x, x) || x.kind == Kind.Zero) return;
  if (x.kind == Kind.Infinite) {
    if (x.negative) x.setInteger(-1);
    return;
  }
  noteDenormals(x, x);
  signal(Exception.Inexact);
  const againstOne = compareMagnitudes(x, constant(Constant.One));
  if (againstOne < 0) powerOfTwoLessOne(x);
  else if (againstOne == 0 && x.negative) x.exponent--;
}

/** y × log₂ x, or y × log₂(x + 1). */
export function multiplyByLogarithm(x: Real, y: Real, addsOne: bool): void {
  if (passesNan(x, y)) return;
  if (addsOne && x.negative && x.kind == Kind.Finite && x.exponent >= 0) {
    // This is far outside the range that the manuals define, and the processors give the operand back.
    if (y.kind != Kind.Finite) return multiply(x, y);
    noteDenormals(x, y);
    return signal(Exception.Inexact);
  }
  const wasDenormal = x.wasDenormal;
  const isSmall = addsOne && compareMagnitudes(x, constant(Constant.One, -1)) < 0;
  if (addsOne && !isSmall && x.kind == Kind.Finite) addExactly(x, constant(Constant.One));
  if (isSmall) {
    if (x.kind == Kind.Finite) logarithmOfOneMore(x);
  } else if (x.kind == Kind.Zero) {
    if (y.kind == Kind.Finite) return divideByZero(x, !y.negative);
    x.set(Kind.Infinite, true);
  } else if (x.negative) {
    return makeInvalid(x);
  } else if (x.kind == Kind.Finite) {
    logarithm(x);
    if (x.kind == Kind.Zero) x.negative = false;
  }
  x.wasDenormal = wasDenormal;
  multiply(x, y);
  callInexact(x);
}

/** The angle of the point (x, y). */
export function takeAngle(x: Real, y: Real): void {
  if (passesNan(x, y)) return;
  noteDenormals(x, y);
  const isLeft = x.negative;
  const order = compareMagnitudes(y, x);
  const isSteep = order > 0;
  other.copy(isSteep ? y : x);
  if (!isSteep) x.copy(y);
  if (x.kind == Kind.Infinite) x.copy(constant(Constant.One));
  else if (x.kind == Kind.Zero || other.kind == Kind.Infinite) x.set(Kind.Zero, false);
  else divideFinely(x, other);
  x.negative = false;
  arctangent(x);
  // From the nearer axis to the positive x axis.
  if (isSteep || isLeft) {
    x.negative = isSteep != isLeft;
    addExactly(x, constant(Constant.Pi, isSteep ? -1 : 0));
  }
  x.negative = y.negative;
  callInexact(x);
}

export function isTooLargeAnAngle(x: Real): bool {
  return x.kind == Kind.Finite && x.exponent >= 63;
}

/** `x` becomes its sine. */
export function takeSineAndCosine(x: Real, cosineOfX: Real): void {
  if (x.kind == Kind.Infinite) makeInvalid(x);
  if (passesNan(x, x)) return cosineOfX.copy(x);
  if (x.kind == Kind.Zero) return cosineOfX.setInteger(1);
  noteDenormals(x, x);
  signal(Exception.Inexact);
  const wasNegative = x.negative;
  const rightAngle = constant(Constant.Pi, -1);
  rightAngle.low &= u64.MAX_VALUE << (128 - PI_BITS);
  x.negative = false;
  const quarters = takeMultiple(x, rightAngle, true);
  cosineOfX.copy(x);
  sine(quarters & 1 ? cosineOfX : x);
  cosine(quarters & 1 ? x : cosineOfX);
  x.negative = x.negative != (wasNegative != ((quarters & 2) != 0));
  cosineOfX.negative = cosineOfX.negative != (((quarters + 1) & 2) != 0);
}

/** `x` becomes its tangent, and `one` what `fptan` pushes after it. */
export function takeTangent(x: Real, one: Real): void {
  takeSineAndCosine(x, one);
  if (!x.isNumber) return;
  divideFinely(x, one);
  callInexact(x);
  one.setInteger(1);
}
