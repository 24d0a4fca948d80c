// x87's loads and stores, which convert between its registers and the formats of memory.
import { FormFlag } from "../../core-contract/encoding";
import { signExtend } from "../cpu/bits";
import { Instruction, MEMORY } from "../cpu/instruction";
import { operandAddress, readWideOperand, viaOf, writeWideOperand } from "../cpu/operands";
import { EXTENDED_SIGN, pack, packExtended, roundToSize, unpack } from "../float/formats";
import { noteDenormals, passesNan } from "../float/operations";
import { environment, Exception, Real, REAL_SIZE } from "../float/real";
import { toInteger, toMagnitude } from "../float/rounding";
import { probeWrite } from "../memory/access";
import { session } from "../state";
import { indefinite, isAbandoned, overflows, pushBits, readBits, readNumber, writeBits } from "./stack";

const EXTENDED_SIZE: u32 = 10;
const DECIMAL_DIGITS: u32 = 18;
const MAX_DECIMAL: u64 = 999_999_999_999_999_999;

const x = changetype<Real>(memory.data(REAL_SIZE, 8));

/** @inline */
export function stackIndex(operand: u32): u32 {
  return (operand >> 3) & 7;
}

function unpackDecimal(into: Real, bits: v128): void {
  const top: u64 = i64x2.extract_lane(bits, 1);
  let magnitude: u64 = 0;
  for (let digit = i32(DECIMAL_DIGITS) - 1; digit >= 0; digit--) {
    const half: u64 = digit < 16 ? i64x2.extract_lane(bits, 0) : top;
    magnitude = magnitude * 10 + ((half >> ((digit & 15) * 4)) & 15);
  }
  into.setMagnitude((top & EXTENDED_SIGN) != 0, magnitude);
}

function packDecimal(number: Real): v128 {
  let magnitude = toMagnitude(number, MAX_DECIMAL);
  if (magnitude > MAX_DECIMAL) return indefinite();
  let low: u64 = 0;
  for (let digit = 0; digit < 16; digit++, magnitude /= 10) low |= (magnitude % 10) << (digit * 4);
  return i64x2(low, (number.negative ? EXTENDED_SIGN : 0) | ((magnitude / 10) << 4) | (magnitude % 10));
}

/** Any operand but 80 bits of floating point in memory. */
export function readOperandAsNumber(into: Real, insn: Instruction, operand: u32): void {
  if (operand != MEMORY) return readNumber(into, stackIndex(operand));
  const bits = readWideOperand(insn);
  const low = i64x2.extract_lane(bits, 0);
  if (insn.form.has(FormFlag.Decimal)) unpackDecimal(into, bits);
  else if (insn.form.has(FormFlag.Integer)) into.setInteger(signExtend(low, insn.sourceSize));
  else unpack(into, low, insn.sourceSize);
}

/** Such a move converts nothing, so it raises no exception but a stack fault. */
function movesBits(insn: Instruction): bool {
  return insn.first != MEMORY || (insn.sourceSize == EXTENDED_SIZE && !insn.form.has(FormFlag.Decimal));
}

export function loadOperand(insn: Instruction): void {
  if (movesBits(insn)) {
    const bits = insn.first == MEMORY ? readWideOperand(insn) : readBits(stackIndex(insn.first));
    if (!session.faulted) pushBits(overflows() ? indefinite() : bits);
    return;
  }
  readOperandAsNumber(x, insn, MEMORY);
  if (session.faulted) return;
  if (overflows()) return pushBits(indefinite());
  passesNan(x, x);
  pushBits(packExtended(x));
  // A denormal is loaded even if its exception is not masked.
  noteDenormals(x, x);
}

function convertTop(insn: Instruction): v128 {
  const size: u32 = insn.sourceSize;
  readNumber(x, 0);
  if (insn.form.has(FormFlag.Decimal)) return packDecimal(x);
  if (insn.form.has(FormFlag.Integer)) return i64x2(toInteger(x, size), 0);
  if (!passesNan(x, x)) roundToSize(x, size);
  return i64x2(pack(x, size), 0);
}

/** Returns false if an unmasked exception keeps the number from memory. */
export function storeTop(insn: Instruction): bool {
  if (insn.first == MEMORY) probeWrite(operandAddress(insn), insn.sourceSize, viaOf(insn));
  const bits = movesBits(insn) ? readBits(0) : convertTop(insn);
  if (environment.unmasked(Exception.Overflow | Exception.Underflow)) {
    environment.raised &= ~Exception.Inexact;
    environment.roundedUp = false;
    return false;
  }
  if (isAbandoned()) return false;
  if (insn.first == MEMORY) writeWideOperand(insn, bits);
  else writeBits(stackIndex(insn.first), bits);
  return true;
}
