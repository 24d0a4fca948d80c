// What the generator knows at the point that it has reached, and the ways out of a translation.
//
// A translation returns its budget in the low half of its result, and in the high half one of these:
// - 0: go on at `cpu.rip`.
// - An instruction's address plus the number of instructions from it to its block's end: interpret those. The
//   budget has already been charged for them.
// - A PagePart's address: its stamp is out of date. Go on at `cpu.rip`.
// - LEFT_IN_HELPER: the CPU and `board.time` are up to date, and the budget means nothing.
import { maskOf } from "../cpu/bits";
import { Instruction } from "../cpu/instruction";
import { CPU } from "../layout";
import { Cpu, CPU_FIELDS, ZERO_SLOT } from "../state";
import { forgetRegister } from "./facts";
import {
  apply,
  branch,
  const32,
  emit,
  getLocal,
  hint,
  loadFrom,
  Local,
  Op,
  setLocal,
  storeLocal,
  teeLocal,
} from "./wasm";

export const LEFT_IN_HELPER: u32 = 1;
export const UNKNOWN_FLAGS: i32 = -1;

@unmanaged
class Context {
  /** Registers whose locals are up to date, and those among them that memory has yet to be told of. */
  cachedRegisters: u32;
  unsavedRegisters: u32;
  /** The value of the FlagsKind local, or UNKNOWN_FLAGS. */
  flagsKind: i32;
  /** The PageParts whose stamps have been checked, by index. */
  checkedPages: u64;
  insn: Instruction;
  /** The instructions from `insn` to the end of its block. */
  remaining: u32;
  exitLabel: u32;
  /** Whether this block has set the XmmRegisters local, and has found SSE switched on. */
  hasXmmRegisters: bool;
}

export const context = changetype<Context>(memory.data(64, 8));

export function cpuField(offset: usize): usize {
  return CPU + CPU_FIELDS + offset;
}

export function pushPrivilege(): void {
  loadFrom(Op.Load8To32, cpuField(offsetof<Cpu>("privilege")));
}

export function registerBit(slot: u32): u32 {
  return slot < ZERO_SLOT ? 1 << (slot >> 3) : 0;
}

function localOf(slot: u32): Local {
  return Local.FirstRegister + (slot >> 3);
}

/** Pushes all 64 bits of a general register or a segment's base. */
export function pushRegister(slot: u32): void {
  if (context.cachedRegisters & registerBit(slot)) return getLocal(localOf(slot));
  loadFrom(Op.Load64, CPU + slot);
  if (slot < ZERO_SLOT) teeLocal(localOf(slot));
  context.cachedRegisters |= registerBit(slot);
}

export function cacheRegisters(registers: u32): void {
  for (let missing = registers & ~context.cachedRegisters; missing != 0; missing &= missing - 1) {
    pushRegister(ctz(missing) * 8);
    emit(Op.Drop);
  }
}

export function truncate(size: u32): void {
  if (size == 4) {
    emit(Op.Narrow);
    emit(Op.Widen);
  } else if (size < 4) {
    apply(Op.And, maskOf(size));
  }
}

export function extendSign(size: u32): void {
  if (size < 8) emit(Op.SignExtend8 + ctz(size));
}

/** Pops a value into the low `size` bytes of a register. */
export function popRegister(slot: u32, size: u32): void {
  truncate(size);
  if (size < 4) {
    pushRegister(slot);
    apply(Op.And, ~maskOf(size));
    emit(Op.Or);
  }
  setLocal(localOf(slot));
  forgetRegister(slot);
  context.cachedRegisters |= registerBit(slot);
  context.unsavedRegisters |= registerBit(slot);
}

/** Registers reach memory before anything that may leave, so that an exit has only the flags to save. */
export function saveRegisters(): void {
  for (let unsaved = context.unsavedRegisters; unsaved != 0; unsaved &= unsaved - 1)
    storeLocal(Op.Store64, CPU + ctz(unsaved) * 8, localOf(ctz(unsaved) * 8));
  context.unsavedRegisters = 0;
}

/** Pops a condition, and leaves with this result if it holds. */
export function exitIf(result: u32): void {
  saveRegisters();
  setLocal(Local.Scratch32);
  const32(result);
  getLocal(Local.Scratch32);
  hint(false);
  branch(Op.BrIf, context.exitLabel);
  emit(Op.Drop);
}

export function exit(result: u32): void {
  saveRegisters();
  const32(result);
  branch(Op.Br, context.exitLabel);
}

/** Pops a condition, and hands the instruction to the interpreter if it holds. It must have changed nothing yet. */
export function declineIf(): void {
  exitIf(changetype<u32>(context.insn) | context.remaining);
}
