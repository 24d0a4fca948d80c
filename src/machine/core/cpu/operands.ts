// Reading and writing an instruction's operands, and the stack.
import { CPU } from "../layout";
import { read, readBytes, Via, write, writeBytes } from "../memory/access";
import { baseSlot, cpu, register, RSP, Segment, setRegister } from "../state";
import { loadSized, maskOf, storeSized } from "./bits";
import { in64BitCode } from "./control";
import { IMMEDIATE, Instruction, MEMORY } from "./instruction";

const WIDE_OPERAND = memory.data(16, 16);

export function readRegister(slot: u32, size: u32): u64 {
  return slot & 1 ? loadSized(CPU + slot, 1) : register(slot) & maskOf(size);
}

/** Writing four bytes clears the upper four. */
export function writeRegister(slot: u32, size: u32, value: u64): void {
  if (size >= 4) setRegister(slot, value & maskOf(size));
  else storeSized(CPU + slot, size, value);
}

export function effectiveAddress(insn: Instruction): u64 {
  return (
    (register(insn.base) + (register(insn.index) << insn.scale) + insn.displacement) &
    maskOf(insn.addressSize)
  );
}

/** Segments have a base, but their limits and types are not checked on access. */
export function linearAddress(segment: Segment, offset: u64): u64 {
  if (!in64BitCode()) return (register(baseSlot(segment)) + offset) & 0xffff_ffff;
  return segment >= Segment.Fs ? register(baseSlot(segment)) + offset : offset;
}

export function operandAddress(insn: Instruction): u64 {
  return linearAddress(insn.segment, effectiveAddress(insn));
}

export function viaOf(insn: Instruction): Via {
  return i32(insn.segment) == Segment.Ss ? Via.Stack : Via.Data;
}

export function readOperand(insn: Instruction, operand: u32, size: u32): u64 {
  if (operand == IMMEDIATE) return insn.immediate & maskOf(size);
  return operand == MEMORY ? read(operandAddress(insn), size, viaOf(insn)) : readRegister(operand, size);
}

export function writeOperand(insn: Instruction, operand: u32, size: u32, value: u64): void {
  if (operand == MEMORY) write(operandAddress(insn), size, value, viaOf(insn));
  else writeRegister(operand, size, value);
}

export function readFirst(insn: Instruction): u64 {
  return readOperand(insn, insn.first, insn.size);
}

export function readSecond(insn: Instruction): u64 {
  return readOperand(insn, insn.second, insn.sourceSize);
}

export function readToModify(insn: Instruction): u64 {
  if (insn.first != MEMORY) return readRegister(insn.first, insn.size);
  return read(operandAddress(insn), insn.size, viaOf(insn) | Via.Modify);
}

export function writeFirst(insn: Instruction, value: u64): void {
  writeOperand(insn, insn.first, insn.size, value);
}

/** The memory operand of an x87 or vector instruction, with zeros above it. */
export function readWideOperand(insn: Instruction): v128 {
  v128.store(WIDE_OPERAND, i64x2(0, 0));
  readBytes(operandAddress(insn), insn.sourceSize, WIDE_OPERAND, viaOf(insn));
  return i64x2(load<u64>(WIDE_OPERAND), load<u64>(WIDE_OPERAND, 8));
}

export function writeWideOperand(insn: Instruction, value: v128): void {
  v128.store(WIDE_OPERAND, value);
  writeBytes(operandAddress(insn), insn.sourceSize, WIDE_OPERAND, viaOf(insn));
}

/** Selectors go to memory as two bytes, but fill a register. */
export function writeSelector(insn: Instruction, value: u64): void {
  writeOperand(insn, insn.first, insn.first == MEMORY ? 2 : insn.size, value);
}

export function stackSize(): u32 {
  return in64BitCode() ? 8 : cpu.legacyStackSize;
}

export function stackAddress(pointer: u64): u64 {
  return linearAddress(Segment.Ss, pointer & maskOf(stackSize()));
}

export function moveStack(distance: u64): void {
  writeRegister(RSP, stackSize(), register(RSP) + distance);
}

export function push(size: u32, value: u64): void {
  moveStack(-u64(size));
  write(stackAddress(register(RSP)), size, value, Via.Stack);
}

export function pop(size: u32): u64 {
  const value = read(stackAddress(register(RSP)), size, Via.Stack);
  moveStack(size);
  return value;
}
