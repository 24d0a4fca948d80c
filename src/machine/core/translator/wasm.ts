// Writes the instructions of one Wasm function.
import { MAX_NODES, TRANSLATOR_BODY, TRANSLATOR_HINTS } from "../layout";

// prettier-ignore
export enum Op {
  Block = 0x02, Loop = 0x03, If = 0x04, Else = 0x05, End = 0x0b, Br = 0x0c, BrIf = 0x0d, Return = 0x0f, Call = 0x10, Drop = 0x1a, Select = 0x1b,
  Unreachable = 0x00, LocalGet = 0x20, LocalSet = 0x21, LocalTee = 0x22,
  Load32 = 0x28, Load64 = 0x29, Load8To32 = 0x2d, Load8To64 = 0x31, Load16To64 = 0x33, Load32To64 = 0x35,
  Store32 = 0x36, Store64 = 0x37, Store8Of64 = 0x3c, Store16Of64 = 0x3d, Store32Of64 = 0x3e,
  Const32 = 0x41, Const64 = 0x42,
  IsZero32 = 0x45, NotEqual32 = 0x47, Less32 = 0x48, Above32 = 0x4b, LessOrEqual32 = 0x4c,
  IsZero = 0x50, Equal = 0x51, NotEqual = 0x52, Less = 0x53, Below = 0x54, Above = 0x56, LessOrEqual = 0x57, BelowOrEqual = 0x58,
  Add32 = 0x6a, Sub32 = 0x6b, And32 = 0x71, Or32 = 0x72, Xor32 = 0x73, ShiftRight32 = 0x76,
  LeadingZeros = 0x79, TrailingZeros = 0x7a, Add = 0x7c, Sub = 0x7d, Multiply = 0x7e, Divide = 0x80, And = 0x83, Or = 0x84, Xor = 0x85,
  ShiftLeft = 0x86, ShiftRightSigned = 0x87, ShiftRight = 0x88, RotateLeft = 0x89, RotateLeft32 = 0x77,
  Narrow = 0xa7, Widen = 0xad, SignExtend8 = 0xc2, SignExtend16 = 0xc3, SignExtend32 = 0xc4, Vector = 0xfd,
}

export enum Type {
  Nothing = 0x40,
  I64 = 0x7e,
  I32 = 0x7f,
}

/** The core's exports that a translation calls. No translation has so low a slot. */
export enum Helper {
  EvaluateFlags,
  EvaluateCondition,
  ExecuteInPlace,
  FinishCall,
  Count,
}

/** 32 bits wide up to FlagsLeft, and 64 from there. */
export enum Local {
  Budget = 0,
  FlagsKind = 1,
  Scratch32 = 2,
  /** Places in linear memory: one for each window, and one for an access that has none. */
  FirstPlace = 3,
  XmmRegisters = 20,
  FlagsLeft = 21,
  FlagsRight = 22,
  Address = 23,
  Left = 24,
  Right = 25,
  Result = 26,
  FirstRegister = 27,
  Count = 43,
}

/** Where a function's body is written, and the hints on its branches. */
@unmanaged
class Writer {
  cursor: usize;
  hintCursor: usize;
  hintCount: u32;
  importCount: u32;
  ownCallCount: u32;
}

export const writer = changetype<Writer>(memory.data(offsetof<Writer>(), 4));
const IMPORTS = memory.data((MAX_NODES + Helper.Count) * 4, 4);
const OWN_CALLS = memory.data(MAX_NODES * 4, 4);
let depth: u32 = 0;

export function emit(byte: u32): void {
  store<u8>(writer.cursor++, byte);
}

export function unsigned(value: u32): void {
  for (; value >= 0x80; value >>= 7) emit(value | 0x80);
  emit(value);
}

function signed(value: i64): void {
  for (; value < -64 || value >= 64; value >>= 7) emit(u32(value) | 0x80);
  emit(u32(value) & 0x7f);
}

export function const32(value: u32): void {
  emit(Op.Const32);
  signed(i32(value));
}

export function const64(value: u64): void {
  emit(Op.Const64);
  signed(value);
}

/** Applies a 64-bit operator to the top of the stack and a constant. */
export function apply(op: Op, value: u64): void {
  const64(value);
  emit(op);
}

export function apply32(op: Op, value: u32): void {
  const32(value);
  emit(op);
}

export function withIndex(op: Op, index: u32): void {
  emit(op);
  unsigned(index);
}

export function getLocal(local: Local): void {
  withIndex(Op.LocalGet, local);
}

export function setLocal(local: Local): void {
  withIndex(Op.LocalSet, local);
}

export function teeLocal(local: Local): void {
  withIndex(Op.LocalTee, local);
}

export function onLocals(left: Local, op: Op, right: Local): void {
  getLocal(left);
  getLocal(right);
  emit(op);
}

export function access(op: Op, offset: usize): void {
  withIndex(op, 0);
  unsigned(offset);
}

export function loadFrom(op: Op, place: usize): void {
  const32(0);
  access(op, place);
}

export function storeLocal(op: Op, place: usize, local: Local): void {
  const32(0);
  getLocal(local);
  access(op, place);
}

/** Calls a Helper, or the translation in a slot. V8 spends time on every import, so only those called are listed. */
export function call(target: u32): void {
  let index: u32 = 0;
  while (index < writer.importCount && importAt(index) != target) index++;
  if (index == writer.importCount) store<u32>(IMPORTS + writer.importCount++ * 4, target);
  withIndex(Op.Call, index);
}

/** Calls the function that is being written. Its index follows those of its imports, so it is filled in last. */
export function callItself(): void {
  withIndex(Op.Call, 0);
  store<u32>(OWN_CALLS + writer.ownCallCount++ * 4, writer.cursor - 1);
}

export function endFunction(): void {
  emit(Op.End);
  for (let index: u32 = 0; index < writer.ownCallCount; index++)
    store<u8>(load<u32>(OWN_CALLS + index * 4), writer.importCount);
}

export function importAt(index: u32): u32 {
  return load<u32>(IMPORTS + index * 4);
}

/** Opens a block, loop or `if`, and returns its label. */
export function open(op: Op, result: Type = Type.Nothing): u32 {
  withIndex(op, result);
  return ++depth;
}

export function close(): void {
  emit(Op.End);
  depth--;
}

export function branch(op: Op, label: u32): void {
  withIndex(op, depth - label);
}

/** Says whether the `if` or `br_if` that comes next is usually taken. */
export function hint(taken: bool): void {
  const cursor = writer.cursor;
  writer.cursor = writer.hintCursor;
  unsigned(cursor - TRANSLATOR_BODY);
  emit(1);
  emit(u32(taken));
  writer.hintCursor = writer.cursor;
  writer.cursor = cursor;
  writer.hintCount++;
}

export function beginFunction(): void {
  writer.cursor = TRANSLATOR_BODY;
  writer.hintCursor = TRANSLATOR_HINTS;
  writer.hintCount = writer.importCount = writer.ownCallCount = 0;
  // Two groups of locals, after the parameter.
  emit(2);
  emit(Local.FlagsLeft - 1);
  emit(Type.I32);
  emit(Local.Count - Local.FlagsLeft);
  emit(Type.I64);
}
