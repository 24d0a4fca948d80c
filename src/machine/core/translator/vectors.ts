// Wasm for the SSE instructions that move bytes, or that Wasm has a like instruction for. XMM registers stay in memory.
import { RegisterFile, VectorAction } from "../../core-contract/encoding";
import { Instruction, MEMORY } from "../cpu/instruction";
import { SESSION } from "../layout";
import { Session } from "../state";
import { needsAlignment } from "../vector/execute";
import { byteNumbers, shuffle } from "../vector/shuffles";
import { locateOperand, pushPlace } from "./accesses";
import { context, declineIf } from "./context";
import { popResult, pushOperand } from "./operands";
import {
  apply32,
  const64,
  emit,
  getLocal,
  loadFrom,
  Local,
  Op,
  teeLocal,
  unsigned,
  withIndex,
  writer,
} from "./wasm";

/** What follows Op.Vector. Those on lanes are for bytes. */
// prettier-ignore
enum VectorOp {
  None = -1, Load = 0x00, Store = 0x0b, Shuffle = 0x0d, Splat64 = 0x12, Extract64 = 0x1d, Equal = 0x23, Greater = 0x27,
  And = 0x4e, Bitmask = 0x64, Add = 0x6e, AddSigned = 0x6f, AddUnsigned = 0x70,
  Subtract = 0x71, SubtractSigned = 0x72, SubtractUnsigned = 0x73, MinimumUnsigned = 0x77, MaximumUnsigned = 0x79,
}

/** How far apart Wasm's opcodes are for lanes of twice the size. */
const COMPARISON_STRIDE: i32 = 10;
const ARITHMETIC_STRIDE: i32 = 0x20;

function opFor(insn: Instruction): VectorOp {
  const action: VectorAction = insn.form.action;
  const doublings = ctz<i32>(insn.form.lane);
  const wider = doublings * ARITHMETIC_STRIDE;
  if (action < VectorAction.And) return VectorOp.Shuffle;
  if (action <= VectorAction.Xor) return VectorOp.And + (action - VectorAction.And);
  switch (action) {
    case VectorAction.Equal:
      return VectorOp.Equal + doublings * COMPARISON_STRIDE;
    case VectorAction.Greater:
      return VectorOp.Greater + doublings * COMPARISON_STRIDE;
    case VectorAction.Add:
      return VectorOp.Add + wider;
    case VectorAction.Subtract:
      return VectorOp.Subtract + wider;
    case VectorAction.AddSigned:
      return VectorOp.AddSigned + wider;
    case VectorAction.AddUnsigned:
      return VectorOp.AddUnsigned + wider;
    case VectorAction.SubtractSigned:
      return VectorOp.SubtractSigned + wider;
    case VectorAction.SubtractUnsigned:
      return VectorOp.SubtractUnsigned + wider;
    case VectorAction.Minimum:
      return wider == 0 ? VectorOp.MinimumUnsigned : VectorOp.None;
    case VectorAction.Maximum:
      return wider == 0 ? VectorOp.MaximumUnsigned : VectorOp.None;
    case VectorAction.SignBits:
      return VectorOp.Bitmask + wider;
    default:
      return VectorOp.None;
  }
}

export function isTranslatedVector(insn: Instruction): bool {
  return opFor(insn) != VectorOp.None;
}

function emitVector(op: VectorOp): void {
  withIndex(Op.Vector, op);
}

function accessVector(op: VectorOp, offset: u32): void {
  emitVector(op);
  emit(0);
  unsigned(offset);
}

function emitShuffle(pattern: v128): void {
  emitVector(VectorOp.Shuffle);
  v128.store(writer.cursor, pattern);
  writer.cursor += 16;
}

function popLowHalf(insn: Instruction): void {
  emitVector(VectorOp.Extract64);
  emit(0);
  popResult(insn);
}

function isWhole(insn: Instruction, operand: u32, file: RegisterFile): bool {
  return operand == MEMORY ? insn.sourceSize == 16 : file == RegisterFile.Xmm;
}

/** Pushes a place, and returns how far from it the sixteen bytes lie. */
function pushPlaceOf(operand: u32): u32 {
  if (operand == MEMORY) return pushPlace();
  getLocal(Local.XmmRegisters);
  return operand * 2;
}

/** Above a narrow operand, the bytes are arbitrary. */
function pushVector(insn: Instruction, operand: u32, file: RegisterFile): void {
  if (isWhole(insn, operand, file)) return accessVector(VectorOp.Load, pushPlaceOf(operand));
  pushOperand(insn, operand);
  emitVector(VectorOp.Splat64);
}

/** The executor's own shuffle, of the bytes' numbers, gives the pattern. */
function pushShuffled(insn: Instruction, action: VectorAction): void {
  const form = insn.form;
  const ofSecond = i8x16.add(byteNumbers(), i8x16.splat(16));
  if (action == VectorAction.Move && insn.sourceSize == 16)
    return pushVector(insn, insn.second, form.secondFile);
  if (action <= VectorAction.SlideDown) {
    const64(0);
    emitVector(VectorOp.Splat64);
    if (action >= VectorAction.SlideUp) pushVector(insn, insn.first, form.firstFile);
    else pushVector(insn, insn.second, form.secondFile);
    return emitShuffle(shuffle(insn, ofSecond, ofSecond));
  }
  pushVector(insn, insn.first, form.firstFile);
  pushVector(insn, insn.second, form.secondFile);
  emitShuffle(shuffle(insn, byteNumbers(), ofSecond));
}

function declineIfItWouldFault(insn: Instruction): void {
  if (!context.hasXmmRegisters) {
    loadFrom(Op.Load32, SESSION + offsetof<Session>("xmmRegisters"));
    teeLocal(Local.XmmRegisters);
    emit(Op.IsZero32);
    declineIf();
    context.hasXmmRegisters = true;
  }
  locateOperand(insn);
  if (!needsAlignment(insn) || (insn.first != MEMORY && insn.second != MEMORY)) return;
  apply32(Op.Add32, pushPlace());
  apply32(Op.And32, 15);
  declineIf();
}

export function translateVector(insn: Instruction): void {
  const form = insn.form;
  const action: VectorAction = form.action;
  declineIfItWouldFault(insn);
  if (action == VectorAction.SignBits) {
    pushVector(insn, insn.second, form.secondFile);
    emitVector(opFor(insn));
    emit(Op.Widen);
    return popResult(insn);
  }
  const hasWholeResult = isWhole(insn, insn.first, form.firstFile);
  const offset = hasWholeResult ? pushPlaceOf(insn.first) : 0;
  if (action < VectorAction.And) {
    pushShuffled(insn, action);
  } else {
    // Wasm's `andnot` inverts its second operand, and SSE's its first.
    const swaps = action == VectorAction.AndNot;
    pushVector(insn, swaps ? insn.second : insn.first, RegisterFile.Xmm);
    pushVector(insn, swaps ? insn.first : insn.second, RegisterFile.Xmm);
    emitVector(opFor(insn));
  }
  if (hasWholeResult) accessVector(VectorOp.Store, offset);
  else popLowHalf(insn);
}

/** `bswap`, which Wasm has only as a shuffle. */
export function swapBytes(insn: Instruction): void {
  pushVector(insn, insn.first, RegisterFile.General);
  pushVector(insn, insn.first, RegisterFile.General);
  emitShuffle(v128.and(i8x16.sub(i8x16.splat(i8(insn.size - 1)), byteNumbers()), i8x16.splat(15)));
  popLowHalf(insn);
}
