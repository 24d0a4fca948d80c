// Chooses the interpreter's shortcut for an instruction.
import { Operation, RegisterFile, VectorAction } from "../../core-contract/encoding";
import { isCanonical, maskOf, topShift } from "../cpu/bits";
import { ABSENT, Instruction, MEMORY } from "../cpu/instruction";
import { ZERO_SLOT } from "../state";

/** The interpreter depends on their order. */
// prettier-ignore
export enum Handler {
  Move, Cmp, Test, Add, Lea, Combine, Shift, Multiply, MoveSigned, Step, Cmov, Set,
  Load, CompareMemory, LoadSigned, CombineWithLoad, Store, ModifyMemory,
  Jcc, Pop, Return, Push, Jump, Call, Nop, Vector, General,
}

function forRegisters(insn: Instruction): Handler {
  switch (insn.operation) {
    case Operation.Mov:
    case Operation.Movzx:
      return Handler.Move;
    case Operation.Movsx:
      return Handler.MoveSigned;
    case Operation.Add:
      return Handler.Add;
    case Operation.Or:
    case Operation.And:
    case Operation.Sub:
    case Operation.Xor:
      return Handler.Combine;
    case Operation.Cmp:
      return Handler.Cmp;
    case Operation.Test:
      return Handler.Test;
    case Operation.Shl:
    case Operation.Shr:
    case Operation.Sar:
      return Handler.Shift;
    case Operation.ImulTruncated:
      return Handler.Multiply;
    case Operation.Inc:
    case Operation.Dec:
      return Handler.Step;
    case Operation.Cmov:
      return Handler.Cmov;
    case Operation.Set:
      return Handler.Set;
    default:
      return insn.size == insn.codeSize ? forStackOrBranch(insn) : Handler.General;
  }
}

function forStackOrBranch(insn: Instruction): Handler {
  if (!isCanonical(insn.immediate)) return Handler.General;
  switch (insn.operation) {
    case Operation.Push:
      return Handler.Push;
    case Operation.Pop:
      return Handler.Pop;
    case Operation.Jcc:
      return Handler.Jcc;
    case Operation.Jmp:
      return Handler.Jump;
    case Operation.Call:
      return Handler.Call;
    case Operation.Ret:
      return Handler.Return;
    default:
      return Handler.General;
  }
}

function forMemory(insn: Instruction): Handler {
  const loads = insn.second == MEMORY;
  switch (insn.operation) {
    case Operation.Mov:
    case Operation.Movzx:
      return loads ? Handler.Load : Handler.Store;
    case Operation.Movsx:
      return Handler.LoadSigned;
    case Operation.Lea:
      return Handler.Lea;
    case Operation.Add:
    case Operation.Or:
    case Operation.And:
    case Operation.Sub:
    case Operation.Xor:
      return loads ? Handler.CombineWithLoad : Handler.ModifyMemory;
    case Operation.Cmp:
    case Operation.Test:
      return loads ? Handler.CombineWithLoad : Handler.CompareMemory;
    default:
      return Handler.General;
  }
}

export function isHighByte(operand: u32): bool {
  return operand < ZERO_SLOT && (operand & 1) != 0;
}

/** Of an SSE instruction: whether it only computes on integers or moves bytes. */
export function isPlainVector(insn: Instruction): bool {
  const form = insn.form;
  const usesMmx = i32(form.firstFile) == RegisterFile.Mmx || i32(form.secondFile) == RegisterFile.Mmx;
  return i32(form.action) <= VectorAction.SignBits && !usesMmx && insn.addressSize == insn.codeSize;
}

export function chooseHandler(insn: Instruction): void {
  const source = insn.second == ABSENT ? insn.first : insn.second;
  insn.source = source < ZERO_SLOT ? source : u8(ZERO_SLOT);
  insn.shift = u8(topShift(insn.size));
  insn.mask = maskOf(insn.operation == Operation.Movzx ? insn.sourceSize : insn.size);
  insn.kept = insn.size >= 4 ? 0 : i32(~maskOf(insn.size));
  insn.misses = 0;
  insn.oftenMisses = false;

  let handler: Handler;
  if (insn.privileged || isHighByte(insn.first) || isHighByte(insn.second)) handler = Handler.General;
  else if (insn.operation == Operation.Nop) handler = Handler.Nop;
  else if (insn.operation == Operation.Sse) handler = isPlainVector(insn) ? Handler.Vector : Handler.General;
  else if (insn.first != MEMORY && insn.second != MEMORY) handler = forRegisters(insn);
  else handler = insn.addressSize == insn.codeSize ? forMemory(insn) : Handler.General;
  insn.handler = u8(handler);
}

/** Whether the instruction may be followed by another than the next. */
export function endsBlock(insn: Instruction): bool {
  const operation = insn.operation;
  if (operation >= Operation.Movs && operation <= Operation.Outs) return insn.repeats;
  return (operation >= Operation.Jcc && operation <= Operation.Sysexit) || operation >= Operation.Hlt;
}
