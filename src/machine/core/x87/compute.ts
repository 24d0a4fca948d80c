// The x87 instructions that work on the register stack.
import { X87Action } from "../../core-contract/encoding";
import { arithmeticFlags, CF, PF, setArithmeticFlags, ZF } from "../cpu/flags";
import { Instruction } from "../cpu/instruction";
import { EXTENDED_MAX_EXPONENT, EXTENDED_SIGN, packExtended, unpackExtended } from "../float/formats";
import {
  add,
  compare,
  divide,
  flagsOfOrder,
  multiply,
  noteDenormals,
  passesNan,
  takeRoot,
} from "../float/operations";
import { environment, Exception, Kind, Real, REAL_SIZE, Rounding, signal } from "../float/real";
import { round, roundToBits, roundToInteger } from "../float/rounding";
import { constant } from "../float/series";
import { session } from "../state";
import {
  exponentiate,
  extract,
  isTooLargeAnAngle,
  multiplyByLogarithm,
  scale,
  takeAngle,
  takeRemainder,
  takeSineAndCosine,
  takeTangent,
} from "./functions";
import {
  C0,
  C1,
  C2,
  C3,
  contentsOf,
  free,
  indefinite,
  isAbandoned,
  isEmpty,
  moveTop,
  overflows,
  pushBits,
  readBits,
  readNumber,
  writeBits,
  writeNumber,
} from "./stack";
import { fpu } from "./state";
import { loadOperand, readOperandAsNumber, stackIndex, storeTop } from "./transfers";

const FULL_PRECISION: i32 = 64;

const x = changetype<Real>(memory.data(REAL_SIZE, 8));
const y = changetype<Real>(memory.data(REAL_SIZE, 8));

/** The reserved setting means 64 bits too. */
function controlledPrecision(): i32 {
  const setting = (fpu().control >> 8) & 3;
  return setting == 0 ? 24 : setting == 2 ? 53 : FULL_PRECISION;
}

function roundAndWrite(index: u32, result: Real, precision: i32 = FULL_PRECISION): void {
  round(result, precision, EXTENDED_MAX_EXPONENT);
  writeNumber(index, result);
}

function combineOperands(insn: Instruction, action: X87Action): void {
  const isReversed = action == X87Action.SubtractReversed || action == X87Action.DivideReversed;
  readOperandAsNumber(isReversed ? x : y, insn, insn.second);
  if (session.faulted) return;
  readOperandAsNumber(isReversed ? y : x, insn, insn.first);
  if (action == X87Action.Multiply) multiply(x, y);
  else if (action >= X87Action.Divide) divide(x, y, controlledPrecision());
  else add(x, y, action != X87Action.Add);
  roundAndWrite(stackIndex(insn.first), x, controlledPrecision());
}

function compareOperands(insn: Instruction, action: X87Action): void {
  if (action == X87Action.CompareWithZero) y.setInteger(0);
  else readOperandAsNumber(y, insn, insn.second);
  if (session.faulted) return;
  readNumber(x, 0);
  const isQuiet = action == X87Action.CompareQuietly || action == X87Action.CompareQuietlyToFlags;
  const flags = flagsOfOrder(compare(x, y, isQuiet));
  if (action >= X87Action.CompareToFlags) setArithmeticFlags(flags);
  else fpu().changeStatus(C0 | C2 | C3, flags << 8);
}

function classOfTop(): u32 {
  if (isEmpty(0)) return C3 | C0;
  if (x.kind == Kind.Finite) return x.wasDenormal ? C3 | C2 : C2;
  if (x.isNumber) return x.kind == Kind.Zero ? C3 : C2 | C0;
  return x.kind == Kind.Malformed ? 0 : C0;
}

function examine(): void {
  unpackExtended(x, contentsOf(0));
  fpu().changeStatus(C0 | C2 | C3, classOfTop());
  environment.roundedUp = x.negative;
}

function moveIfCondition(insn: Instruction): void {
  const digit = insn.regField & 3;
  const tested = digit == 0 ? CF : digit == 1 ? ZF : digit == 2 ? CF | ZF : PF;
  const holds = ((arithmeticFlags() & tested) != 0) != ((insn.opcode & 1) != 0);
  const index = stackIndex(insn.second);
  const kept = readBits(0);
  const moved = readBits(index);
  writeBits(0, isEmpty(0) || isEmpty(index) ? indefinite() : holds ? moved : kept);
}

function exchange(index: u32): void {
  const top = readBits(0);
  writeBits(0, readBits(index));
  writeBits(index, top);
}

function changeSign(negates: bool): void {
  const bits = readBits(0);
  const sign = i64x2(0, isEmpty(0) ? 0 : EXTENDED_SIGN);
  writeBits(0, negates ? v128.xor(bits, sign) : v128.andnot(bits, sign));
}

function pushConstant(insn: Instruction): void {
  x.copy(constant(insn.modrm & 7));
  if (x.kind == Kind.Finite) roundToBits(x, FULL_PRECISION);
  environment.roundedUp = false;
  pushBits(overflows() ? indefinite() : packExtended(x));
}

/** Replaces the top by one result, and pushes another. */
function computePair(action: X87Action): void {
  if (overflows()) {
    writeBits(0, indefinite());
    return pushBits(indefinite());
  }
  if (action == X87Action.Extract) extract(x, y);
  else if (isTooLargeAnAngle(x)) return fpu().changeStatus(C2, C2);
  else if (action == X87Action.Tangent) takeTangent(x, y);
  else takeSineAndCosine(x, y);
  round(y, FULL_PRECISION, EXTENDED_MAX_EXPONENT);
  roundAndWrite(0, x);
  pushBits(packExtended(y));
}

function computeOnTop(action: X87Action): void {
  readNumber(x, 0);
  if (action >= X87Action.Sine && action <= X87Action.Tangent) fpu().changeStatus(C2, 0);
  switch (action) {
    case X87Action.SquareRoot:
      takeRoot(x);
      return roundAndWrite(0, x, controlledPrecision());
    case X87Action.RoundToInteger:
      passesNan(x, x);
      noteDenormals(x, x);
      if (roundToInteger(x)) signal(Exception.Inexact);
      return writeNumber(0, x);
    case X87Action.PowerOfTwo:
      exponentiate(x);
      return roundAndWrite(0, x);
    case X87Action.Sine:
    case X87Action.Cosine:
      if (isTooLargeAnAngle(x)) return fpu().changeStatus(C2, C2);
      takeSineAndCosine(x, y);
      return roundAndWrite(0, action == X87Action.Sine ? x : y);
    default:
      return computePair(action);
  }
}

function reduceTop(nearest: bool): void {
  const codes = takeRemainder(x, y, nearest);
  roundAndWrite(0, x);
  fpu().changeStatus(x.isNumber && !isAbandoned() ? C0 | C2 | C3 : C2, isAbandoned() ? 0 : codes);
  environment.roundedUp = (codes & C1) != 0;
}

function computeOnTopTwo(action: X87Action): void {
  readNumber(x, 0);
  readNumber(y, 1);
  if (action <= X87Action.NearestRemainder) return reduceTop(action == X87Action.NearestRemainder);
  if (action == X87Action.Scale) scale(x, y);
  else if (action == X87Action.Arctangent) takeAngle(x, y);
  else multiplyByLogarithm(x, y, action == X87Action.LogarithmOfOneMore);
  roundAndWrite(action == X87Action.Scale ? 0 : 1, x);
}

/** Leaves the exceptions, and the value for C1, in the environment. Returns whether the instruction's pops follow. */
export function compute(insn: Instruction, action: X87Action): bool {
  if (action == X87Action.StoreTruncated) environment.rounding = Rounding.TowardZero;
  if (action == X87Action.StoreUnlessEmpty && isEmpty(0)) return true;
  if (action >= X87Action.Store && action <= X87Action.StoreUnlessEmpty) return storeTop(insn);
  if (action <= X87Action.DivideReversed) combineOperands(insn, action);
  else if (action <= X87Action.CompareQuietlyToFlags) compareOperands(insn, action);
  else if (action <= X87Action.Extract) computeOnTop(action);
  else if (action <= X87Action.LogarithmOfOneMore) computeOnTopTwo(action);
  else if (action == X87Action.Load) loadOperand(insn);
  else if (action == X87Action.LoadConstant) pushConstant(insn);
  else if (action == X87Action.MoveIf) moveIfCondition(insn);
  else if (action == X87Action.Exchange) exchange(stackIndex(insn.second));
  else if (action == X87Action.Negate || action == X87Action.Absolute) changeSign(action == X87Action.Negate);
  else if (action == X87Action.Examine) examine();
  else if (action == X87Action.Free) free(stackIndex(insn.first));
  else if (action == X87Action.MoveTop) moveTop(insn.modrm & 1 ? 1 : -1);
  return !isAbandoned();
}
