// Shortcuts for common instructions whose memory is in the TLB. None can fault: any other case is declined.
// `Word` is u64 in 64-bit code, and u32 in 32-bit code.
import { Operation } from "../../core-contract/encoding";
import { combine, multiplyTruncated, stepBy } from "../cpu/arithmetic";
import { isCanonical, loadSized, signExtend, storeSized } from "../cpu/bits";
import { execute } from "../cpu/execute";
import { holds } from "../cpu/flags";
import { ABSENT, Instruction } from "../cpu/instruction";
import { maskedCount, shiftBy } from "../cpu/shifts";
import { READ_TLB, WRITE_TLB } from "../layout";
import { isKnownWritable, Via, writeUncached } from "../memory/access";
import { cachedPlace, ownTlb } from "../memory/tlb";
import { board, cpu, register, RSP, setRegister } from "../state";
import { computeOnCached } from "../vector/cached";
import { Handler } from "./handlers";

/** @inline */
function source(insn: Instruction): u64 {
  return register(insn.source) + insn.immediate;
}

/** @inline */
function setResult(insn: Instruction, value: u64): void {
  setRegister(insn.first, (register(insn.first) & i64(insn.kept)) | (value & insn.mask));
}

/** @inline */
function offsetOf(insn: Instruction): u64 {
  return register(insn.base) + (register(insn.index) << insn.scale) + insn.displacement;
}

/** @inline */
function combineRegisters(insn: Instruction, operation: Operation): u64 {
  return combine(operation, register(insn.first), source(insn), insn.shift);
}

/** @inline */
function wrap<Word>(address: u64): u64 {
  return sizeof<Word>() == 8 ? address : address & 0xffff_ffff;
}

/** @inline */
function addressOf<Word>(insn: Instruction): u64 {
  return wrap<Word>(offsetOf(insn) + register(insn.segmentBase));
}

/** @inline */
function pushCached<Word>(value: u64): bool {
  const top = wrap<Word>(register(RSP) - sizeof<Word>());
  const place = cachedPlace(ownTlb(WRITE_TLB), top, sizeof<Word>());
  if (place == 0) return false;
  store<Word>(place, value);
  setRegister(RSP, top);
  return true;
}

/** @inline */
function onRegisters(insn: Instruction, handler: Handler): void {
  if (handler == Handler.Move) setResult(insn, source(insn));
  else if (handler <= Handler.Test)
    combineRegisters(insn, handler == Handler.Cmp ? Operation.Cmp : Operation.Test);
  else if (handler == Handler.Add) setResult(insn, combineRegisters(insn, Operation.Add));
  else if (handler == Handler.Lea) setResult(insn, offsetOf(insn));
  else if (handler == Handler.Combine) setResult(insn, combineRegisters(insn, insn.operation));
  else lessCommon(insn, handler);
}

/** @inline */
function lessCommon(insn: Instruction, handler: Handler): void {
  const first = register(insn.first);
  if (handler == Handler.Shift) {
    const count = maskedCount(source(insn), insn.size);
    setResult(insn, count == 0 ? first : shiftBy(insn.operation, first, count, insn.size));
  } else if (handler == Handler.Multiply) {
    setResult(
      insn,
      multiplyTruncated(register(insn.source), insn.third == ABSENT ? first : insn.immediate, insn.shift),
    );
  } else if (handler == Handler.MoveSigned) {
    setResult(insn, signExtend(register(insn.source), insn.sourceSize));
  } else if (handler == Handler.Step) {
    setResult(insn, stepBy(insn.operation == Operation.Inc ? 1 : u64.MAX_VALUE, first, insn.size));
  } else {
    const condition = holds(insn.opcode);
    setResult(
      insn,
      handler == Handler.Set ? u64(condition) : select<u64>(register(insn.source), first, condition),
    );
  }
}

/** @inline */
function onMemory<Word>(insn: Instruction, handler: Handler): bool {
  const address = addressOf<Word>(insn);
  const size: u32 = insn.sourceSize;
  if (handler >= Handler.Store) {
    const place = cachedPlace(ownTlb(WRITE_TLB), address, size);
    if (place == 0) return false;
    if (handler == Handler.Store) storeSized(place, size, source(insn));
    else storeSized(place, size, combine(insn.operation, loadSized(place, size), source(insn), insn.shift));
    return true;
  }
  const place = cachedPlace(ownTlb(READ_TLB), address, size);
  if (place == 0) return false;
  const value = loadSized(place, size);
  if (handler == Handler.Load) setResult(insn, value);
  else if (handler == Handler.CompareMemory) combine(insn.operation, value, source(insn), insn.shift);
  else if (handler == Handler.LoadSigned) setResult(insn, signExtend(value, size));
  else {
    const result = combine(insn.operation, register(insn.first), value, insn.shift);
    if (insn.operation != Operation.Cmp) setResult(insn, result);
  }
  return true;
}

/** @inline */
function onStackOrBranch<Word>(insn: Instruction, handler: Handler): bool {
  if (handler == Handler.Jcc) {
    if (holds(insn.opcode)) cpu.rip = insn.immediate;
    return true;
  }
  if (handler <= Handler.Return) {
    const place = cachedPlace(ownTlb(READ_TLB), wrap<Word>(register(RSP)), sizeof<Word>());
    if (place == 0) return false;
    const value = u64(load<Word>(place));
    if (handler == Handler.Return && !isCanonical(value)) return false;
    setRegister(RSP, wrap<Word>(register(RSP) + sizeof<Word>() + insn.immediate));
    if (handler == Handler.Return) cpu.rip = value;
    else setRegister(insn.first, value);
    return true;
  }
  if (handler == Handler.Push) return pushCached<Word>(source(insn));
  if (handler == Handler.Vector) return computeOnCached(insn, addressOf<Word>(insn));
  if (handler >= Handler.Nop) return handler == Handler.Nop;
  const target = wrap<Word>(source(insn));
  if (!isCanonical(target) || (handler == Handler.Call && !pushCached<Word>(insn.next))) return false;
  cpu.rip = target;
  return true;
}

/** Executes an instruction that a shortcut has declined. A store that cannot fault needs no way back. @inline */
export function executeDeclined(insn: Instruction): void {
  const handler: Handler = insn.handler;
  const address = insn.codeSize == 8 ? addressOf<u64>(insn) : addressOf<u32>(insn);
  if (handler == Handler.Store && isKnownWritable(address, insn.sourceSize, Via.Data)) {
    cpu.rip = insn.next;
    writeUncached(address, insn.sourceSize, source(insn), Via.Data);
    board.time++;
  } else {
    execute(insn);
  }
}

/**
 * Runs from `insn` up to `end`, and returns the first instruction that it did not run. `cpu.rip` is up to date
 * only if it has run them all.
 *
 * It chooses by comparisons, not by a `switch`: hosts that guard against Spectre do not predict indirect jumps.
 * @inline
 */
export function interpret<Word>(insn: Instruction, end: Instruction): Instruction {
  do {
    const handler: Handler = insn.handler;
    cpu.rip = insn.next;
    if (handler < Handler.Load) {
      onRegisters(insn, handler);
    } else if (handler < Handler.Jcc) {
      if (!onMemory<Word>(insn, handler)) break;
    } else if (!onStackOrBranch<Word>(insn, handler)) {
      break;
    }
    insn = insn.following;
  } while (insn != end);
  return insn;
}
