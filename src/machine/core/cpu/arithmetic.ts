// Integer arithmetic. Flags that the manuals leave undefined get the values that QEMU gives them.
import { Operation } from "../../core-contract/encoding";
import { AH, RAX, RDX } from "../state";
import { maskOf, multiplyHigh, multiplyHighSigned, signBit, signExtend, topShift } from "./bits";
import { raise, Vector } from "./faults";
import { AF, arithmeticFlags, CF, FlagsKind, OF, setLazyFlags, setResultFlags } from "./flags";
import { readRegister, writeRegister } from "./operands";

/** Add, Or, And, Sub, Xor, Cmp or Test, with its flags. Bits above the operand size are arbitrary. @inline */
export function combine(operation: Operation, left: u64, right: u64, shift: u32): u64 {
  if (operation == Operation.Add) {
    setLazyFlags(FlagsKind.Sum, left, right, shift);
    return left + right;
  }
  if (operation == Operation.Sub || operation == Operation.Cmp) {
    setLazyFlags(FlagsKind.Difference, left, right, shift);
    return left - right;
  }
  const result =
    operation == Operation.Or ? left | right : operation == Operation.Xor ? left ^ right : left & right;
  setLazyFlags(FlagsKind.Difference, result, 0, shift);
  return result;
}

export function combineWithCarry(isSum: bool, left: u64, right: u64, size: u32): u64 {
  const carry = u64(arithmeticFlags() & CF);
  const result = isSum ? left + right + carry : left - right - carry;
  const carries = isSum
    ? (left & right) | ((left | right) & ~result)
    : (~left & right) | ((~left | right) & result);
  const overflow = signBit(carries ^ (carries << 1), size);
  setResultFlags(result, size, signBit(carries, size) | (overflow * OF) | (u32(carries << 1) & AF));
  return result;
}

/** `inc` and `dec`, which keep the carry. */
export function stepBy(delta: u64, value: u64, size: u32): u64 {
  const result = value + delta;
  const overflow = signBit((value ^ result) & (delta ^ result), size);
  setResultFlags(result, size, (arithmeticFlags() & CF) | (overflow * OF) | (u32(value ^ result) & AF));
  return result;
}

/** Sets the flags of a product of operands of `size` bytes, and returns its upper half. */
function multiply(isSigned: bool, left: u64, right: u64, size: u32): u64 {
  const a: u64 = isSigned ? signExtend(left, size) : left & maskOf(size);
  const b: u64 = isSigned ? signExtend(right, size) : right & maskOf(size);
  const low = a * b;
  const high = size < 8 ? low >> (size * 8) : isSigned ? multiplyHighSigned(a, b) : multiplyHigh(a, b);
  const expected: u64 = isSigned ? signExtend(low, size) >> 63 : 0;
  setResultFlags(low, size, (high ^ expected) << topShift(size) != 0 ? CF | OF : 0);
  return high;
}

/** @inline */
export function multiplyTruncated(left: u64, right: u64, shift: u32): u64 {
  setLazyFlags(FlagsKind.Product, left, right, shift);
  return left * right;
}

function upperHalf(size: u32): u32 {
  return size == 1 ? AH : RDX;
}

export function multiplyAccumulator(isSigned: bool, factor: u64, size: u32): void {
  const accumulator = readRegister(RAX, size);
  writeRegister(upperHalf(size), size, multiply(isSigned, accumulator, factor, size));
  writeRegister(RAX, size, accumulator * factor);
}

/** The quotient of high:low, where high < divisor. */
function divideWide(high: u64, low: u64, divisor: u64, size: u32): u64 {
  if (high == 0) return low / divisor;
  if (size < 8) return ((high << (size * 8)) | low) / divisor;
  for (let bit = 0; bit < 64; bit++) {
    const overflows = i64(high) < 0;
    high = (high << 1) | (low >> 63);
    low <<= 1;
    if (overflows || high >= divisor) {
      high -= divisor;
      low |= 1;
    }
  }
  return low;
}

export function divideAccumulator(isSigned: bool, divisor: u64, size: u32): void {
  const mask = maskOf(size);
  let high = readRegister(upperHalf(size), size);
  let low = readRegister(RAX, size);
  const negativeDividend = isSigned && signBit(high, size) != 0;
  const negativeDivisor = isSigned && signBit(divisor, size) != 0;
  if (negativeDividend) {
    high = (~high + u64(low == 0)) & mask;
    low = -low & mask;
  }
  if (negativeDivisor) divisor = -divisor & mask;
  if (high >= divisor) {
    raise(Vector.DivideError);
    return;
  }
  const quotient = divideWide(high, low, divisor, size);
  const remainder = low - quotient * divisor;
  const negativeQuotient = negativeDividend != negativeDivisor;
  if (isSigned && quotient > (mask >> 1) + u64(negativeQuotient)) raise(Vector.DivideError);
  writeRegister(RAX, size, negativeQuotient ? -quotient : quotient);
  writeRegister(upperHalf(size), size, negativeDividend ? -remainder : remainder);
}
