// Arithmetic on finite numbers and zeros, to 128 bits, with no exceptions. The first operand becomes the result.
// For operands of up to 64 bits, the result rounds to 64 bits or fewer as the true one does.
import { multiplyHigh } from "../cpu/bits";
import { Kind, Real, REAL_SIZE, TOP_BIT } from "./real";

const addend = changetype<Real>(memory.data(REAL_SIZE, 8));
const quotient = changetype<Real>(memory.data(REAL_SIZE, 8));

/** @inline */
function isBelow(high: u64, low: u64, otherHigh: u64, otherLow: u64): bool {
  return high < otherHigh || (high == otherHigh && low < otherLow);
}

/** -1, 0 or 1. Infinities count too. */
export function compareMagnitudes(x: Real, y: Real): i32 {
  if (x.kind != y.kind) return x.kind < y.kind ? -1 : 1;
  if (x.kind != Kind.Finite) return 0;
  if (x.exponent != y.exponent) return x.exponent < y.exponent ? -1 : 1;
  return i32(isBelow(y.high, y.low, x.high, x.low)) - i32(isBelow(x.high, x.low, y.high, y.low));
}

export function addExactly(x: Real, y: Real, subtracts: bool = false): void {
  addend.copy(y);
  addend.negative = y.negative != subtracts;
  if (compareMagnitudes(x, y) < 0) {
    const negative = addend.negative;
    addend.copy(x);
    x.copy(y);
    x.negative = negative;
  }
  if (addend.kind == Kind.Zero) return;
  // One free bit at the top takes the carry.
  x.denormalise(1);
  addend.denormalise(x.exponent - addend.exponent);
  if (x.negative == addend.negative) {
    x.low += addend.low;
    x.high += addend.high + u64(x.low < addend.low);
  } else {
    x.high -= addend.high + u64(x.low < addend.low);
    x.low -= addend.low;
  }
  x.normalise();
}

export function multiplyExactly(x: Real, y: Real): void {
  const negative = x.negative != y.negative;
  if (x.kind == Kind.Zero || y.kind == Kind.Zero) return x.set(Kind.Zero, negative);
  let high = multiplyHigh(x.high, y.high);
  let low = x.high * y.high;
  if (x.low | y.low) {
    const first = multiplyHigh(x.high, y.low);
    const second = multiplyHigh(x.low, y.high);
    low += first;
    high += u64(low < first);
    low += second;
    high += u64(low < second);
    low |= 1;
  }
  x.set(Kind.Finite, negative, x.exponent + y.exponent + 1, high, low);
  x.normalise();
}

/** Long division, a bit at each step. `x` becomes the remainder, and `quotient` has its last bit at the bottom. */
function divideBits(x: Real, y: Real, steps: i32): void {
  const divisorHigh = y.high >> 1;
  const divisorLow = (y.low >> 1) | (y.high << 63);
  let high = x.high >> 1;
  let low = (x.low >> 1) | (x.high << 63);
  let bitsHigh: u64 = 0;
  let bitsLow: u64 = 0;
  for (let step = 0; step < steps; step++) {
    const difference = high - divisorHigh - u64(low < divisorLow);
    const fits = ~u64(i64(difference) >> 63);
    low -= divisorLow & fits;
    high = (((difference & fits) | (high & ~fits)) << 1) | (low >> 63);
    low <<= 1;
    bitsHigh = (bitsHigh << 1) | (bitsLow >> 63);
    bitsLow = (bitsLow << 1) - fits;
  }
  quotient.set(
    Kind.Finite,
    x.negative != y.negative,
    x.exponent - y.exponent - steps + 128,
    bitsHigh,
    bitsLow,
  );
  x.set(Kind.Finite, x.negative, x.exponent - steps + 1, high, low);
  x.normalise();
}

/** By a divisor that is not zero, well enough to round to `precision` bits, which are 125 at most. */
export function divideExactly(x: Real, y: Real, precision: i32): void {
  if (x.kind == Kind.Zero) return x.set(Kind.Zero, x.negative != y.negative);
  divideBits(x, y, precision + 3);
  quotient.normalise();
  quotient.low |= u64(x.kind != Kind.Zero);
  x.copy(quotient);
}

/** Of a finite number, by a positive integer. */
export function divideByInteger(x: Real, divisor: u32): void {
  const upper = ((x.high % divisor) << 32) | (x.low >> 32);
  const lower = ((upper % divisor) << 32) | (x.low & 0xffff_ffff);
  x.high /= divisor;
  x.low = ((upper / divisor) << 32) | (lower / divisor) | u64(lower % divisor != 0);
  x.normalise();
}

/**
 * Takes a whole multiple of `y` from `x`: the nearest, or else the greatest that fits. Both are finite, of up to
 * 126 bits. Returns the low bits of that multiple's magnitude.
 */
export function takeMultiple(x: Real, y: Real, nearest: bool): u64 {
  let multiple: u64 = 0;
  if (x.exponent >= y.exponent) {
    divideBits(x, y, x.exponent - y.exponent + 1);
    multiple = quotient.low;
  }
  if (!nearest) return multiple;
  x.exponent++;
  const againstHalf = compareMagnitudes(x, y);
  x.exponent--;
  if (againstHalf < 0 || (againstHalf == 0 && !(multiple & 1))) return multiple;
  addExactly(x, y, x.negative == y.negative);
  return multiple + 1;
}

/** Of a positive finite number of up to 64 bits. */
export function takeRootExactly(x: Real): void {
  if (!(x.exponent & 1)) x.denormalise(1);
  let root: u64 = 0;
  for (let bit = TOP_BIT; bit != 0; bit >>= 1) {
    const trial = root | bit;
    if (!isBelow(x.high, x.low, multiplyHigh(trial, trial), trial * trial)) root = trial;
  }
  const restHigh = x.high - multiplyHigh(root, root) - u64(x.low < root * root);
  const restLow = x.low - root * root;
  // The true root never lies just halfway to the next one.
  const isPastHalf = isBelow(0, root, restHigh, restLow);
  x.set(
    Kind.Finite,
    false,
    x.exponent >> 1,
    root,
    (isPastHalf ? TOP_BIT : 0) | u64((restHigh | restLow) != 0),
  );
}
