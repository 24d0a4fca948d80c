// The bit patterns of floating-point numbers. An 80-bit one is held in the low ten bytes of a vector.
import { environment, Kind, QUIET_BIT, Real, TOP_BIT } from "./real";
import { round } from "./rounding";

export const EXTENDED_MAX_EXPONENT: i32 = 0x3fff;
export const EXTENDED_SIGN: u64 = 0x8000;

/** Of the format of 4 or 8 bytes. @inline */
export function precisionOf(size: u32): i32 {
  return size == 4 ? 24 : 53;
}

/** This is the exponent's bias too. @inline */
export function maxExponentOf(size: u32): i32 {
  return size == 4 ? 0x7f : 0x3ff;
}

export function roundToSize(x: Real, size: u32): void {
  round(x, precisionOf(size), maxExponentOf(size));
}

/** The significand has its integer bit at the top. */
function unpackFields(into: Real, negative: bool, field: i32, significand: u64, bias: i32): void {
  into.set(Kind.Finite, negative, max(field, 1) - bias, significand);
  if (field == 0) {
    if (environment.readsDenormalsAsZero) into.high = 0;
    into.normalise();
    into.wasDenormal = into.kind == Kind.Finite;
  } else if (!(significand & TOP_BIT)) {
    into.kind = Kind.Malformed;
  } else if (field == 2 * bias + 1) {
    const nan = significand & QUIET_BIT ? Kind.QuietNan : Kind.SignallingNan;
    into.kind = significand == TOP_BIT ? Kind.Infinite : nan;
  }
}

export function unpack(into: Real, bits: u64, size: u32): void {
  const precision = precisionOf(size);
  const bias = maxExponentOf(size);
  const field = i32(bits >> (precision - 1)) & (2 * bias + 1);
  const fraction = (bits << (64 - precision)) & ~TOP_BIT;
  unpackFields(into, ((bits >> (size * 8 - 1)) & 1) != 0, field, fraction | (field == 0 ? 0 : TOP_BIT), bias);
}

export function unpackExtended(into: Real, bits: v128): void {
  const top: i32 = i16x8.extract_lane_u(bits, 4);
  unpackFields(into, top >> 15 != 0, top & 0x7fff, i64x2.extract_lane(bits, 0), EXTENDED_MAX_EXPONENT);
}

function exponentField(x: Real, bias: i32): u64 {
  if (x.kind == Kind.Finite) return max(x.exponent + bias, 0);
  return x.kind == Kind.Zero ? 0 : 2 * bias + 1;
}

function significandField(x: Real, bias: i32): u64 {
  if (x.kind == Kind.Finite) return x.high >> max(1 - bias - x.exponent, 0);
  return x.kind == Kind.Zero ? 0 : x.kind == Kind.Infinite ? TOP_BIT : x.high;
}

/** Of a number that has been rounded to this size. A NaN loses the end of its payload. */
export function pack(x: Real, size: u32): u64 {
  const precision = precisionOf(size);
  const bias = maxExponentOf(size);
  const fraction = (significandField(x, bias) & ~TOP_BIT) >> (64 - precision);
  return (u64(x.negative) << (size * 8 - 1)) | (exponentField(x, bias) << (precision - 1)) | fraction;
}

export function packExtended(x: Real): v128 {
  const top = (x.negative ? EXTENDED_SIGN : 0) | exponentField(x, EXTENDED_MAX_EXPONENT);
  return i64x2(significandField(x, EXTENDED_MAX_EXPONENT), top);
}
