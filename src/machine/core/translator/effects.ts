// Which instructions the translator writes out, and what those do. The others it hands to `execute`.
import { Operation, RegisterFile } from "../../core-contract/encoding";
import { isCanonical } from "../cpu/bits";
import { IMMEDIATE, Instruction, MEMORY } from "../cpu/instruction";
import { maskedCount } from "../cpu/shifts";
import { isHighByte, isPlainVector } from "../engine/handlers";
import { RAX, RDX, session } from "../state";
import { registerBit } from "./context";
import { isTranslatedVector } from "./vectors";

function onlyReadsHighByte(insn: Instruction): bool {
  const operation = insn.operation;
  if (operation == Operation.Test || operation == Operation.Cmp) return true;
  return (operation == Operation.Mov || operation == Operation.Movzx) && !isHighByte(insn.first);
}

function readsFaultAddress(insn: Instruction): bool {
  return insn.operation == Operation.MovFromControl && insn.regField == 2;
}

export function isTranslated(insn: Instruction): bool {
  if (insn.oftenMisses) return false;
  if (insn.privileged) return insn.operation == Operation.Nop || readsFaultAddress(insn);
  if (isHighByte(insn.first) || isHighByte(insn.second)) return onlyReadsHighByte(insn);
  switch (insn.operation) {
    case Operation.Add:
    case Operation.Adc:
    case Operation.Sbb:
    case Operation.Or:
    case Operation.And:
    case Operation.Sub:
    case Operation.Xor:
    case Operation.Cmp:
    case Operation.Test:
    case Operation.Inc:
    case Operation.Dec:
    case Operation.Not:
    case Operation.Neg:
    case Operation.ImulTruncated:
    case Operation.Shl:
    case Operation.Shr:
    case Operation.Sar:
    case Operation.Bsf:
    case Operation.Bsr:
    case Operation.Mov:
    case Operation.Movzx:
    case Operation.Movsx:
    case Operation.Lea:
    case Operation.Xchg:
    case Operation.Xadd:
    case Operation.Cmpxchg:
    case Operation.Cmov:
    case Operation.Set:
    case Operation.Cbw:
    case Operation.Cwd:
    case Operation.Cli:
    case Operation.Sti:
    case Operation.Cld:
    case Operation.Nop:
      return true;
    case Operation.In:
    case Operation.Out:
      return insn.size == 1 && insn.first != IMMEDIATE && insn.second != IMMEDIATE;
    case Operation.Div:
      return insn.size >= 4;
    case Operation.Mul:
    case Operation.Imul:
      return insn.size == 4;
    case Operation.Rol:
    case Operation.Ror:
      return insn.size >= 4 && insn.second == IMMEDIATE && maskedCount(insn.immediate, insn.size) != 0;
    case Operation.Bt:
    case Operation.Bts:
    case Operation.Btr:
    case Operation.Btc:
      return insn.first != MEMORY || insn.second == IMMEDIATE;
    case Operation.Bswap:
      return insn.size >= 4;
    case Operation.Sse:
      return isPlainVector(insn) && isTranslatedVector(insn);
    case Operation.Pause:
      return session.cpuCount == 1;
    case Operation.Pop:
      return insn.size == insn.codeSize && insn.first != MEMORY;
    case Operation.Push:
    case Operation.Pushf:
    case Operation.Jcc:
    case Operation.Jmp:
    case Operation.Call:
    case Operation.Ret:
      return insn.size == insn.codeSize && (insn.first != IMMEDIATE || isCanonical(insn.immediate));
    default:
      return false;
  }
}

// The rest is for translated instructions only.

export function movesStackBy(insn: Instruction): i64 {
  const operation = insn.operation;
  if (operation == Operation.Push || operation == Operation.Pushf || operation == Operation.Call)
    return -i64(insn.size);
  return operation == Operation.Pop || operation == Operation.Ret ? i64(insn.size) : 0;
}

/** Whether it adds a constant to a whole register. */
export function movesRegister(insn: Instruction): bool {
  const isSum = insn.operation == Operation.Add || insn.operation == Operation.Sub;
  return isSum && insn.first != MEMORY && insn.second == IMMEDIATE && insn.size == insn.codeSize;
}

export function movesRegisterBy(insn: Instruction): i64 {
  return insn.operation == Operation.Add ? insn.immediate : -insn.immediate;
}

export function usesStack(insn: Instruction): bool {
  return movesStackBy(insn) != 0;
}

function hasWideAccumulator(operation: Operation): bool {
  return operation == Operation.Div || operation == Operation.Mul || operation == Operation.Imul;
}

/** The general register that an operand names, if any, as a bit. */
export function generalBit(operand: u32, file: RegisterFile): u32 {
  return file == RegisterFile.General ? registerBit(operand) : 0;
}

function changesFirst(insn: Instruction): bool {
  const operation = insn.operation;
  if (operation == Operation.Sse || operation == Operation.MovFromControl) return true;
  if (operation == Operation.Cmp || operation == Operation.Test || operation == Operation.Bt) return false;
  if (hasWideAccumulator(operation)) return false;
  return operation < Operation.Nop && operation != Operation.Push;
}

export function writesMemory(insn: Instruction): bool {
  return movesStackBy(insn) < 0 || (insn.first == MEMORY && changesFirst(insn));
}

/** At least the registers that it changes, apart from `movesStackBy`. */
export function changedRegisters(insn: Instruction): u32 {
  const operation = insn.operation;
  let changed = changesFirst(insn) ? generalBit(insn.first, insn.form.firstFile) : 0;
  if (operation == Operation.Xchg || operation == Operation.Xadd) changed |= registerBit(insn.second);
  if (hasWideAccumulator(operation) || operation == Operation.Cbw || operation == Operation.Cwd)
    changed |= registerBit(RAX) | registerBit(RDX);
  return changed;
}
