// Wasm for an instruction's operands and the guest's stack. The bits above an operand's size are arbitrary.
import { IMMEDIATE, Instruction, MEMORY } from "../cpu/instruction";
import { isHighByte } from "../engine/handlers";
import { RSP, ZERO_SLOT } from "../state";
import { loadPlace, locateStackTop, storePlace } from "./accesses";
import { context, popRegister, pushRegister } from "./context";
import { facts } from "./facts";
import { apply, const64, emit, getLocal, Local, Op, setLocal } from "./wasm";

export function pushOperand(insn: Instruction, operand: u32): void {
  if (operand == IMMEDIATE) const64(insn.immediate);
  else if (operand == MEMORY) loadPlace(insn.sourceSize);
  else pushRegister(operand & ~1);
  if (isHighByte(operand)) apply(Op.ShiftRight, 8);
}

export function readInto(local: Local, insn: Instruction, operand: u32): void {
  pushOperand(insn, operand);
  setLocal(local);
}

export function readBoth(insn: Instruction): void {
  readInto(Local.Left, insn, insn.first);
  readInto(Local.Right, insn, insn.second);
}

/** Pops a value into the first operand and the Result local. */
export function popResult(insn: Instruction): void {
  setLocal(Local.Result);
  if (insn.first == MEMORY) return storePlace(Local.Result, insn.sourceSize);
  getLocal(Local.Result);
  popRegister(insn.first, insn.size);
}

/** Pops a value onto the guest's stack. */
export function pushOntoStack(): void {
  setLocal(Local.Result);
  locateStackTop(true);
  storePlace(Local.Result, context.insn.size);
  moveStackPointer(-i64(context.insn.size));
}

export function moveStackPointer(distance: i64): void {
  setToSum(RSP, RSP, distance);
}

/** For a whole register of the code's size. `source` may be ZERO_SLOT. */
export function setToSum(target: u32, source: u32, distance: i64): void {
  const origin = facts.register(source).origin;
  const offset = facts.register(source).offset + distance;
  const64(distance);
  if (source != ZERO_SLOT) {
    pushRegister(source);
    emit(Op.Add);
  }
  popRegister(target, context.insn.codeSize);
  facts.register(target).set(origin, offset);
}
