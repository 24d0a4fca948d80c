// A number of any floating-point format, unpacked, and the surroundings in which it is computed.

export enum Kind {
  Zero,
  Finite,
  Infinite,
  QuietNan,
  SignallingNan,
  /** An 80-bit pattern that stands for nothing, or an empty x87 register. */
  Malformed,
}

export const TOP_BIT: u64 = 1 << 63;
export const QUIET_BIT: u64 = 1 << 62;
export const REAL_SIZE: i32 = 32;

/** A finite one is `high:low` × 2^(exponent - 127), with the top bit set. A NaN's payload is in `high`. */
@unmanaged
export class Real {
  high: u64;
  /** Its lowest bit is sticky: it is set if anything below it has been lost. */
  low: u64;
  exponent: i32;
  kind: Kind;
  negative: bool;
  /** Whether it came from a denormal pattern. */
  wasDenormal: bool;

  /** @inline */
  get isNumber(): bool {
    return this.kind <= Kind.Infinite;
  }

  set(kind: Kind, negative: bool, exponent: i32 = 0, high: u64 = 0, low: u64 = 0): void {
    this.kind = kind;
    this.negative = negative;
    this.exponent = exponent;
    this.high = high;
    this.low = low;
    this.wasDenormal = false;
  }

  copy(other: Real): void {
    this.set(other.kind, other.negative, other.exponent, other.high, other.low);
    this.wasDenormal = other.wasDenormal;
  }

  setMagnitude(negative: bool, magnitude: u64): void {
    this.set(Kind.Finite, negative, 63, magnitude);
    this.normalise();
  }

  setInteger(value: i64): void {
    this.setMagnitude(value < 0, value < 0 ? -value : value);
  }

  /** Moves the first set bit to the top, and keeps the value. */
  normalise(): void {
    if (this.high == 0) {
      if (this.low == 0) return this.set(Kind.Zero, this.negative);
      this.high = this.low;
      this.low = 0;
      this.exponent -= 64;
    }
    const distance = clz(this.high);
    if (distance == 0) return;
    this.high = (this.high << distance) | (this.low >> (64 - distance));
    this.low <<= distance;
    this.exponent -= i32(distance);
  }

  /** Moves the bits down, and keeps the value but for what sticks. */
  denormalise(distance: i32): void {
    this.exponent += distance;
    for (distance = min(distance, 128); distance >= 64; distance -= 64) {
      this.low = this.high | u64(this.low != 0);
      this.high = 0;
    }
    if (distance == 0) return;
    const lost = this.low << (64 - distance) != 0;
    this.low = (this.low >> distance) | (this.high << (64 - distance)) | u64(lost);
    this.high >>= distance;
  }
}

/** As the x87 status word and MXCSR have them. */
export enum Exception {
  Invalid = 0x1,
  Denormal = 0x2,
  ZeroDivide = 0x4,
  Overflow = 0x8,
  Underflow = 0x10,
  Inexact = 0x20,
  /** Those that are found in the operands, before there is a result. */
  OfOperands = 0x7,
  All = 0x3f,
}

export enum Rounding {
  Nearest,
  Down,
  Up,
  TowardZero,
}

@unmanaged
class Environment {
  raised: u32;
  masked: u32;
  rounding: Rounding;
  /** Whether the last rounding made a magnitude greater. */
  roundedUp: bool;
  flushesToZero: bool;
  readsDenormalsAsZero: bool;
  /** The x87 and SSE units choose differently between two NaNs. */
  isX87: bool;

  /** Those of `exceptions` that have been raised and are not masked. @inline */
  unmasked(exceptions: u32): u32 {
    return this.raised & ~this.masked & exceptions;
  }
}

export const environment = changetype<Environment>(memory.data(16, 4));

/** @inline */
export function signal(exceptions: u32): void {
  environment.raised |= exceptions;
}
