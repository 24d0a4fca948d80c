// From an exact result to one that a format can hold, with the exceptions that this raises.
import { environment, Exception, Kind, Real, REAL_SIZE, Rounding, signal, TOP_BIT } from "./real";

/** What x87 adds to or takes from an exponent that is out of range, if the exception is not masked. */
const EXPONENT_WRAP: i32 = 3 << 13;

const unrounded = changetype<Real>(memory.data(REAL_SIZE, 8));

function roundsOutward(negative: bool): bool {
  return environment.rounding == (negative ? Rounding.Down : Rounding.Up);
}

/** Keeps the top `bits` of a finite number, which may be none or fewer. Returns whether that changed it. */
export function roundToBits(x: Real, bits: i32): bool {
  x.denormalise(64 - bits);
  const rest = x.low;
  const goesUp =
    environment.rounding == Rounding.Nearest
      ? rest > TOP_BIT || (rest == TOP_BIT && (x.high & 1) != 0)
      : rest != 0 && roundsOutward(x.negative);
  environment.roundedUp = goesUp;
  x.low = 0;
  x.high += u64(goesUp);
  if (goesUp && x.high == 0) x.set(Kind.Finite, x.negative, x.exponent + 1, TOP_BIT);
  else x.normalise();
  return rest != 0;
}

function overflow(x: Real, precision: i32, maxExponent: i32): void {
  signal(Exception.Overflow);
  const isMasked = (environment.masked & Exception.Overflow) != 0;
  if (!isMasked) {
    x.exponent -= EXPONENT_WRAP;
    if (x.exponent <= maxExponent) return;
  }
  signal(Exception.Inexact);
  environment.roundedUp = !isMasked || environment.rounding == Rounding.Nearest || roundsOutward(x.negative);
  if (environment.roundedUp) x.set(Kind.Infinite, x.negative);
  else x.set(Kind.Finite, x.negative, maxExponent, u64.MAX_VALUE << (64 - precision));
}

/** `x` is still below the normal range after rounding. */
function underflow(x: Real, precision: i32, minExponent: i32): void {
  if (!(environment.masked & Exception.Underflow)) {
    signal(Exception.Underflow);
    x.exponent += EXPONENT_WRAP;
    if (x.exponent >= minExponent) return;
  } else if (!environment.flushesToZero) {
    x.copy(unrounded);
    if (roundToBits(x, precision - (minExponent - x.exponent)))
      signal(Exception.Underflow | Exception.Inexact);
    return;
  }
  signal(Exception.Underflow | Exception.Inexact);
  environment.roundedUp = false;
  x.set(Kind.Zero, x.negative);
}

/** To a format with `precision` bits, whose normal exponents run from 1 - maxExponent to maxExponent. */
export function round(x: Real, precision: i32, maxExponent: i32): void {
  if (x.kind != Kind.Finite) return;
  unrounded.copy(x);
  if (roundToBits(x, precision)) signal(Exception.Inexact);
  if (x.exponent > maxExponent) overflow(x, precision, maxExponent);
  else if (x.exponent < 1 - maxExponent) underflow(x, precision, 1 - maxExponent);
}

/** Returns whether that changed it, and raises nothing. */
export function roundToInteger(x: Real): bool {
  return x.kind == Kind.Finite && x.exponent < 63 && roundToBits(x, x.exponent + 1);
}

/** Rounds to an integer, and returns its magnitude. One that is above `limit`, or is no integer, is invalid. */
export function toMagnitude(x: Real, limit: u64): u64 {
  const isInexact = roundToInteger(x);
  const magnitude = x.kind == Kind.Zero ? 0 : x.high >> (63 - x.exponent);
  if (x.kind > Kind.Finite || (x.kind == Kind.Finite && x.exponent > 63) || magnitude > limit) {
    signal(Exception.Invalid);
    environment.roundedUp = false;
    return u64.MAX_VALUE;
  }
  if (isInexact) signal(Exception.Inexact);
  return magnitude;
}

/** A signed integer of `size` bytes. What does not fit gives the most negative one. */
export function toInteger(x: Real, size: u32): u64 {
  const signBit = u64(1) << (size * 8 - 1);
  const magnitude = toMagnitude(x, signBit - u64(!x.negative));
  if (magnitude == u64.MAX_VALUE) return signBit;
  return x.negative ? -magnitude : magnitude;
}
