// Shifts, rotations and single bits. Values arrive without bits above their size.
import { Operation } from "../../core-contract/encoding";
import { read, Via, write } from "../memory/access";
import { cpu } from "../state";
import { maskOf, signBit, signExtend, topShift } from "./bits";
import {
  arithmeticFlags,
  CF,
  changeFlags,
  FlagsKind,
  OF,
  setLazyFlags,
  setResultFlags,
  shiftAs,
} from "./flags";
import { IMMEDIATE, Instruction, MEMORY } from "./instruction";
import { effectiveAddress, linearAddress, readFirst, readSecond, viaOf, writeFirst } from "./operands";

/** @inline */
export function maskedCount(count: u64, size: u32): u32 {
  return u32(count) & (size == 8 ? 63 : 31);
}

/** @inline */
export function flagsKindOfShift(operation: Operation): FlagsKind {
  if (operation == Operation.Shr) return FlagsKind.ShiftRight;
  return operation == Operation.Sar ? FlagsKind.ShiftRightSigned : FlagsKind.ShiftLeft;
}

/** Shl, Shr or Sar, by a masked count that is not zero. @inline */
export function shiftBy(operation: Operation, value: u64, count: u32, size: u32): u64 {
  const kind = flagsKindOfShift(operation);
  setLazyFlags(kind, value, 0, topShift(size));
  cpu.flagsRight = count;
  return shiftAs(kind, value << topShift(size), count) >> topShift(size);
}

function rotate(isLeft: bool, value: u64, count: u32, size: u32): u64 {
  const bits = size * 8;
  const left = (isLeft ? count : -count) & (bits - 1);
  const result = left == 0 ? value : (value << left) | (value >> (bits - left));
  const carry = isLeft ? u32(result) & 1 : signBit(result, size);
  changeFlags(CF | OF, carry | ((carry ^ signBit(isLeft ? result : result << 1, size)) * OF));
  return result;
}

function rotateThroughCarry(isLeft: bool, value: u64, count: u32, size: u32): u64 {
  const steps = count % (size * 8 + 1);
  if (steps == 0) return value;
  let carry = arithmeticFlags() & CF;
  let result = value;
  for (let step: u32 = 0; step < steps; step++) {
    const out = isLeft ? signBit(result, size) : u32(result) & 1;
    result = isLeft ? (result << 1) | carry : (result >> 1) | (u64(carry) << (size * 8 - 1));
    carry = out;
  }
  changeFlags(CF | OF, carry | (signBit(value ^ result, size) * OF));
  return result;
}

export function shiftOrRotate(operation: Operation, value: u64, rawCount: u64, size: u32): u64 {
  const count = maskedCount(rawCount, size);
  if (count == 0) return value;
  if (operation <= Operation.Ror) return rotate(operation == Operation.Rol, value, count, size);
  if (operation <= Operation.Rcr) return rotateThroughCarry(operation == Operation.Rcl, value, count, size);
  return shiftBy(operation, value, count, size);
}

function funnel(isLeft: bool, value: u64, fill: u64, count: u32, size: u32): u64 {
  if (count == 0) return value;
  if (size == 2) {
    const triple = (value << 32) | (fill << 16) | value;
    return isLeft ? (triple << count) >> 32 : triple >> count;
  }
  const rest = size * 8 - count;
  return isLeft ? (value << count) | (fill >> rest) : (value >> count) | (fill << rest);
}

export function shiftDouble(isLeft: bool, value: u64, fill: u64, rawCount: u64, size: u32): u64 {
  const count = maskedCount(rawCount, size);
  const result = funnel(isLeft, value, fill, count, size);
  if (count == 0) return result;
  const before = funnel(isLeft, value, fill, count - 1, size);
  const carry = isLeft ? signBit(before, size) : u32(before) & 1;
  setResultFlags(result, size, carry | (signBit(before ^ result, size) * OF));
  return result;
}

/** Bt, Bts, Btr or Btc. A bit number in a register may reach beyond a memory operand, in either direction. */
export function testBit(insn: Instruction): void {
  const size: u32 = insn.size;
  const number = readSecond(insn);
  const bit = u64(1) << (number & (size * 8 - 1));
  const modifies = insn.operation != Operation.Bt;
  let offset = effectiveAddress(insn);
  if (insn.second != IMMEDIATE) offset += (signExtend(number, size) >> 3) & -i64(size);
  const address = linearAddress(insn.segment, offset & maskOf(insn.addressSize));
  const inMemory = insn.first == MEMORY;
  const value = inMemory ? read(address, size, viaOf(insn) | (modifies ? Via.Modify : 0)) : readFirst(insn);
  changeFlags(CF, u32((value & bit) != 0));
  if (!modifies) return;
  const result =
    insn.operation == Operation.Bts
      ? value | bit
      : insn.operation == Operation.Btr
        ? value & ~bit
        : value ^ bit;
  if (inMemory) write(address, size, result, viaOf(insn));
  else writeFirst(insn, result);
}

export function scanBits(insn: Instruction): void {
  const value = readSecond(insn);
  setLazyFlags(FlagsKind.Difference, value, 0, topShift(insn.size));
  if (value != 0) writeFirst(insn, insn.operation == Operation.Bsf ? ctz(value) : 63 - clz(value));
}
