// Wasm for the instructions whose carry the lazy flags cannot express: it is worked out on the spot.
import { Operation } from "../../core-contract/encoding";
import { AF, CF, Condition, OF } from "../cpu/flags";
import { Instruction, MEMORY } from "../cpu/instruction";
import { maskedCount } from "../cpu/shifts";
import { RAX, RDX } from "../state";
import { context, extendSign, popRegister, pushRegister, truncate } from "./context";
import { isTranslated } from "./effects";
import { pushCondition, pushFlagsWithout, setExplicitFlags, setResultFlags, signBitAs } from "./flags";
import { popResult, pushOperand, readBoth, readInto } from "./operands";
import { apply, apply32, const64, emit, getLocal, Local, onLocals, Op, setLocal, teeLocal } from "./wasm";

export function combineWithCarry(insn: Instruction): void {
  const isSum = insn.operation == Operation.Adc;
  const op = isSum ? Op.Add : Op.Sub;
  readBoth(insn);
  onLocals(Local.Left, op, Local.Right);
  pushCondition(Condition.Below * 2);
  emit(Op.Widen);
  emit(op);
  popResult(insn);
  // Each bit's carry out is the majority of the two addends and its carry in. A borrow is that of result + right.
  const addend = isSum ? Local.Left : Local.Result;
  onLocals(addend, Op.And, Local.Right);
  onLocals(addend, Op.Or, Local.Right);
  getLocal(isSum ? Local.Result : Local.Left);
  apply(Op.Xor, u64.MAX_VALUE);
  emit(Op.And);
  emit(Op.Or);
  teeLocal(Local.Left);
  apply(Op.ShiftLeft, 1);
  teeLocal(Local.Right);
  apply(Op.And, AF);
  onLocals(Local.Left, Op.Xor, Local.Right);
  signBitAs(OF, insn.size);
  emit(Op.Or);
  getLocal(Local.Left);
  signBitAs(CF, insn.size);
  emit(Op.Or);
  setResultFlags(insn.size);
}

function widen(isSigned: bool): void {
  if (isSigned) extendSign(4);
  else truncate(4);
}

/** Mul or Imul of four bytes. */
export function multiplyWide(insn: Instruction): void {
  const isSigned = insn.operation == Operation.Imul;
  pushOperand(insn, insn.first);
  widen(isSigned);
  pushRegister(RAX);
  widen(isSigned);
  emit(Op.Multiply);
  teeLocal(Local.Result);
  popRegister(RAX, 4);
  getLocal(Local.Result);
  apply(Op.ShiftRight, 32);
  popRegister(RDX, 4);
  getLocal(Local.Result);
  getLocal(Local.Result);
  widen(isSigned);
  emit(Op.NotEqual);
  emit(Op.Widen);
  apply(Op.Multiply, CF | OF);
  setResultFlags(4);
}

/** Whether a later instruction of the block sets all the flags, before anything can read them or leave. */
function flagsAreDead(): bool {
  let insn = context.insn.following;
  for (let left = context.remaining - 1; left > 0; left--, insn = insn.following) {
    const operation = insn.operation;
    if (operation == Operation.Lea) continue;
    if (insn.first == MEMORY || insn.second == MEMORY || !isTranslated(insn)) return false;
    if (operation <= Operation.Cmp) return operation != Operation.Adc && operation != Operation.Sbb;
    if (operation > Operation.Ror && operation != Operation.Mov && operation != Operation.Not) return false;
  }
  return false;
}

/** Of four or eight bytes, by a constant that is not zero. */
export function rotate(insn: Instruction): void {
  const size: u32 = insn.size;
  const isLeft = insn.operation == Operation.Rol;
  const count = maskedCount(isLeft ? insn.immediate : -insn.immediate, size);
  pushOperand(insn, insn.first);
  if (size == 8) {
    apply(Op.RotateLeft, count);
  } else {
    emit(Op.Narrow);
    apply32(Op.RotateLeft32, count);
    emit(Op.Widen);
  }
  popResult(insn);
  if (flagsAreDead()) return;
  pushFlagsWithout(CF | OF);
  // OF is the sign bit against the one that was the sign before the last step.
  getLocal(Local.Result);
  apply(Op.ShiftLeft, isLeft ? size * 8 - 1 : 1);
  teeLocal(Local.Left);
  getLocal(Local.Result);
  emit(Op.Xor);
  signBitAs(OF, size);
  emit(Op.Or);
  getLocal(isLeft ? Local.Left : Local.Result);
  signBitAs(CF, size);
  emit(Op.Or);
  setExplicitFlags();
}

/** Of a bit that lies within the first operand. */
export function testBit(insn: Instruction): void {
  const operation = insn.operation;
  readInto(Local.Left, insn, insn.first);
  pushOperand(insn, insn.second);
  apply(Op.And, insn.size * 8 - 1);
  setLocal(Local.Right);
  pushFlagsWithout(CF);
  onLocals(Local.Left, Op.ShiftRight, Local.Right);
  apply(Op.And, CF);
  emit(Op.Or);
  setExplicitFlags();
  if (operation == Operation.Bt) return;
  const64(operation == Operation.Btr ? ~u64(1) : 1);
  getLocal(Local.Right);
  emit(Op.RotateLeft);
  getLocal(Local.Left);
  emit(operation == Operation.Bts ? Op.Or : operation == Operation.Btr ? Op.And : Op.Xor);
  popResult(insn);
}
