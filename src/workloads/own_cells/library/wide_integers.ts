// The arithmetic on 128 bits that compilers call a routine for. Such a number travels as two words, low one first.

/** @value */
export class Wide {
  constructor(
    readonly low: u64,
    readonly high: u64,
  ) {}
}

class Division {
  quotient: Wide = new Wide(0, 0);
  remainder: Wide = new Wide(0, 0);
}

const HALF_MASK = 0xffff_ffff;

/** @inline */
function isNegative(number: Wide): boolean {
  return i64(number.high) < 0;
}

/** @inline */
function isBelow(left: Wide, right: Wide): boolean {
  return left.high < right.high || (left.high === right.high && left.low < right.low);
}

/** @inline */
function minus(left: Wide, right: Wide): Wide {
  return new Wide(left.low - right.low, left.high - right.high - u64(left.low < right.low));
}

function negatedIf(number: Wide, negates: boolean): Wide {
  return negates ? minus(new Wide(0, 0), number) : number;
}

function magnitude(number: Wide): Wide {
  return negatedIf(number, isNegative(number));
}

/** @symbol __ashlti3 */
export function shiftLeft(number: Wide, bits: u64): Wide {
  if ((bits & 64) !== 0) return new Wide(0, number.low << bits);
  return new Wide(number.low << bits, (number.high << bits) | ((number.low >> 1) >> ~bits));
}

/** @symbol __lshrti3 */
export function shiftRight(number: Wide, bits: u64): Wide {
  if ((bits & 64) !== 0) return new Wide(number.high >> bits, 0);
  return new Wide((number.low >> bits) | ((number.high << 1) << ~bits), number.high >> bits);
}

/** @symbol __ashrti3 */
export function shiftRightSigned(number: Wide, bits: u64): Wide {
  const sign = u64(i64(number.high) >> 63);
  const shifted = shiftRight(new Wide(number.low ^ sign, number.high ^ sign), bits);
  return new Wide(shifted.low ^ sign, shifted.high ^ sign);
}

/** The upper word of a product of two words. */
function productAbove(left: u64, right: u64): u64 {
  const middle = (left >> 32) * (right & HALF_MASK) + (((left & HALF_MASK) * (right & HALF_MASK)) >> 32);
  const other = (left & HALF_MASK) * (right >> 32) + (middle & HALF_MASK);
  return (left >> 32) * (right >> 32) + (middle >> 32) + (other >> 32);
}

/** @symbol __multi3 */
export function multiply(left: Wide, right: Wide): Wide {
  const crossed = left.low * right.high + left.high * right.low;
  return new Wide(left.low * right.low, productAbove(left.low, right.low) + crossed);
}

/** One 32-bit digit of the quotient of `upper` × 2^32 + `digit` by a divisor that is larger and has its top bit set. */
function quotientDigit(upper: u64, digit: u64, divisor: u64): u64 {
  let guess = upper / (divisor >> 32);
  for (let rest = upper % (divisor >> 32); rest <= HALF_MASK; rest += divisor >> 32) {
    if (guess <= HALF_MASK && guess * (divisor & HALF_MASK) <= ((rest << 32) | digit)) break;
    guess--;
  }
  return guess;
}

/** Long division in base 2^32. The quotient fits a word, since the dividend's upper word is below the divisor. */
function narrowQuotient(dividend: Wide, divisor: u64): u64 {
  const shift = 63 - highestSetBit(divisor);
  const scaled = shiftLeft(dividend, shift);
  const by = divisor << shift;
  const first = quotientDigit(scaled.high, scaled.low >> 32, by);
  const rest = ((scaled.high << 32) | (scaled.low >> 32)) - first * by;
  return (first << 32) | quotientDigit(rest, scaled.low & HALF_MASK, by);
}

/** A divisor of zero raises #DE, as it does with narrower numbers. */
function divide(dividend: Wide, divisor: Wide, result: Division): void {
  if (divisor.high === 0) {
    const high = dividend.high / divisor.low;
    const low = narrowQuotient(new Wide(dividend.low, dividend.high % divisor.low), divisor.low);
    result.quotient = new Wide(low, high);
    result.remainder = new Wide(dividend.low - low * divisor.low, 0);
    return;
  }
  // Dividing by the divisor's top word gives the quotient, or one more.
  const excess = highestSetBit(divisor.high);
  const guess = narrowQuotient(shiftRight(dividend, 1), shiftRight(divisor, excess + 1).low) >> excess;
  const least = guess === 0 ? guess : guess - 1;
  const rest = minus(dividend, multiply(divisor, new Wide(least, 0)));
  const isExact = isBelow(rest, divisor);
  result.quotient = new Wide(least + u64(!isExact), 0);
  result.remainder = isExact ? rest : minus(rest, divisor);
}

function divideSigned(dividend: Wide, divisor: Wide, result: Division): void {
  divide(magnitude(dividend), magnitude(divisor), result);
  result.quotient = negatedIf(result.quotient, isNegative(dividend) !== isNegative(divisor));
  result.remainder = negatedIf(result.remainder, isNegative(dividend));
}

/** @symbol __udivmodti4 */
export function divideWithRemainder(dividend: Wide, divisor: Wide, remainder: usize): Wide {
  const result = new Division();
  divide(dividend, divisor, result);
  if (remainder !== 0) store<Wide>(remainder, result.remainder);
  return result.quotient;
}

/** @symbol __divmodti4 */
export function divideSignedWithRemainder(dividend: Wide, divisor: Wide, remainder: usize): Wide {
  const result = new Division();
  divideSigned(dividend, divisor, result);
  if (remainder !== 0) store<Wide>(remainder, result.remainder);
  return result.quotient;
}

/** @symbol __udivti3 */
export function quotient(dividend: Wide, divisor: Wide): Wide {
  return divideWithRemainder(dividend, divisor, 0);
}

/** @symbol __divti3 */
export function signedQuotient(dividend: Wide, divisor: Wide): Wide {
  return divideSignedWithRemainder(dividend, divisor, 0);
}

/** @symbol __umodti3 */
export function remainder(dividend: Wide, divisor: Wide): Wide {
  const result = new Division();
  divide(dividend, divisor, result);
  return result.remainder;
}

/** @symbol __modti3 */
export function signedRemainder(dividend: Wide, divisor: Wide): Wide {
  const result = new Division();
  divideSigned(dividend, divisor, result);
  return result.remainder;
}

/** @symbol __muloti4 */
export function multiplyChecked(left: Wide, right: Wide, overflowed: usize): Wide {
  const product = multiply(left, right);
  let fits = (right.low | right.high) === 0;
  if (!fits) {
    const back = signedQuotient(product, right);
    // The least number times -1 wraps to itself, and so does that quotient.
    const wraps = isNegative(left) && isNegative(right) && isNegative(product);
    fits = back.low === left.low && back.high === left.high && !wraps;
  }
  store<u32>(overflowed, u32(!fits));
  return product;
}
