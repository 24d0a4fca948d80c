// The elementary functions of finite numbers, by power series, to about 100 bits. The argument becomes the result.
import { addExactly, compareMagnitudes, divideByInteger, divideExactly, multiplyExactly } from "./exact";
import { Kind, Real, REAL_SIZE, TOP_BIT } from "./real";

const PRECISION: i32 = 100;
const ROOT_OF_TWO: u64 = 0xb504_f333_f9de_6484;

/** In the order of the instructions that load them. */
export enum Constant {
  One,
  Log2Of10,
  Log2OfE,
  Pi,
  Log10Of2,
  LnOf2,
  Zero,
}

/** The significand's halves and the exponent of each Constant. */
// prettier-ignore
const CONSTANTS = memory.data<u64>([
  0x8000_0000_0000_0000, 0, 0,
  0xd49a_784b_cd1b_8afe, 0x492b_f6ff_4daf_db4c, 1,
  0xb8aa_3b29_5c17_f0bb, 0xbe87_fed0_691d_3e88, 0,
  0xc90f_daa2_2168_c234, 0xc4c6_628b_80dc_1cd1, 1,
  0x9a20_9a84_fbcf_f798, 0x8f89_59ac_0b7c_9178, -2,
  0xb172_17f7_d1cf_79ab, 0xc9e3_b398_03f2_f6af, -1,
  0, 0, 0,
]);

const lastConstant = changetype<Real>(memory.data(REAL_SIZE, 8));
const factor = changetype<Real>(memory.data(REAL_SIZE, 8));
const power = changetype<Real>(memory.data(REAL_SIZE, 8));
const term = changetype<Real>(memory.data(REAL_SIZE, 8));

/** The constant × 2^scale, in a place that the next call reuses. */
export function constant(which: Constant, scale: i32 = 0): Real {
  const at = CONSTANTS + which * 24;
  const kind = which == Constant.Zero ? Kind.Zero : Kind.Finite;
  lastConstant.set(kind, false, load<i32>(at, 16) + scale, load<u64>(at), load<u64>(at, 8));
  return lastConstant;
}

function setSquare(x: Real, negative: bool): void {
  factor.copy(x);
  multiplyExactly(factor, x);
  factor.negative = negative;
}

/** `sum` is the term over n!. Adds those over (n + stride)!, (n + 2 stride)! and on, each with one more `factor`. */
function sumOverFactorials(sum: Real, n: u32, stride: u32): void {
  term.copy(sum);
  do {
    n += stride;
    multiplyExactly(term, factor);
    divideByInteger(term, stride == 1 ? n : n * (n - 1));
    addExactly(sum, term);
  } while (term.exponent > sum.exponent - PRECISION);
}

/** x + x³/3 + x⁵/5 + …, which is atanh x, or with alternating signs atan x. For |x| up to about a half. */
function sumOddPowers(x: Real, alternates: bool): void {
  if (x.kind == Kind.Zero) return;
  setSquare(x, alternates);
  power.copy(x);
  for (let n: u32 = 3; power.exponent > x.exponent - PRECISION; n += 2) {
    multiplyExactly(power, factor);
    term.copy(power);
    divideByInteger(term, n);
    addExactly(x, term);
  }
}

export function divideFinely(x: Real, y: Real): void {
  divideExactly(x, y, PRECISION);
}

/** For |x| up to π/4, as is `cosine`. */
export function sine(x: Real): void {
  if (x.kind == Kind.Zero) return;
  setSquare(x, true);
  sumOverFactorials(x, 1, 2);
}

export function cosine(x: Real): void {
  setSquare(x, true);
  x.set(Kind.Finite, false, 0, TOP_BIT);
  if (factor.kind != Kind.Zero) sumOverFactorials(x, 0, 2);
}

/** 2^x - 1, for |x| up to 1 and not zero. */
export function powerOfTwoLessOne(x: Real): void {
  multiplyExactly(x, constant(Constant.LnOf2));
  factor.copy(x);
  sumOverFactorials(x, 1, 1);
}

/** x / (x + 2) */
function divideByTwoMore(x: Real): void {
  term.copy(x);
  addExactly(term, constant(Constant.One, 1));
  divideFinely(x, term);
}

/** log₂(1 + x), for |x| up to a half. */
export function logarithmOfOneMore(x: Real): void {
  divideByTwoMore(x);
  sumOddPowers(x, false);
  multiplyExactly(x, constant(Constant.Log2OfE, 1));
}

/** log₂ x, for a positive x. */
export function logarithm(x: Real): void {
  const whole = x.exponent + i32(x.high > ROOT_OF_TWO);
  x.exponent -= whole;
  addExactly(x, constant(Constant.One), true);
  logarithmOfOneMore(x);
  term.setInteger(whole);
  addExactly(x, term);
}

/** For x from 0 to 1. */
export function arctangent(x: Real): void {
  if (compareMagnitudes(x, constant(Constant.One, -1)) < 0) return sumOddPowers(x, true);
  addExactly(x, constant(Constant.One), true);
  divideByTwoMore(x);
  sumOddPowers(x, true);
  addExactly(x, constant(Constant.Pi, -2));
}
