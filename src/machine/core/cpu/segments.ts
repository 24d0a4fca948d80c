// Descriptors, and loading them into segment registers.
import { Operation } from "../../core-contract/encoding";
import { read, Via, write } from "../memory/access";
import { followContext } from "../memory/context";
import { baseSlot, cpu, register, Segment, selectorOf, session, setSegment } from "../state";
import { isCanonical } from "./bits";
import { in64BitCode, inLongMode, inRealMode } from "./control";
import { raise, raiseProtection, Vector } from "./faults";
import { changeFlags, ZF } from "./flags";
import { Instruction } from "./instruction";
import { readOperand, writeFirst } from "./operands";

const ACCESSED: u64 = 1 << 40;
/** Of code, that it is readable. Of a task state segment, that it is busy. */
const WRITABLE: u64 = 1 << 41;
export const CONFORMING: u64 = 1 << 42;
const EXECUTABLE: u64 = 1 << 43;
export const CODE_OR_DATA: u64 = 1 << 44;
export const PRESENT: u64 = 1 << 47;
export const LONG: u64 = 1 << 53;
export const BIG: u64 = 1 << 54;
const PAGE_GRANULAR: u64 = 1 << 55;
const IN_LDT: u32 = 4;

export enum SystemType {
  Tss16 = 1,
  Ldt = 2,
  CallGate16 = 4,
  TaskGate = 5,
  InterruptGate16 = 6,
  Tss = 9,
  CallGate = 12,
  InterruptGate = 14,
}

/** A SystemType, or 16 and more for code and data. */
export function typeOf(descriptor: u64): i32 {
  return i32(descriptor >> 40) & 0x1f;
}

export function privilegeOf(descriptor: u64): u32 {
  return u32(descriptor >> 45) & 3;
}

export function baseOf(descriptor: u64): u64 {
  return ((descriptor >> 16) & 0xff_ffff) | ((descriptor >> 32) & 0xff00_0000);
}

function limitOf(descriptor: u64): u32 {
  const limit = u32(descriptor & 0xffff) | (u32(descriptor >> 32) & 0xf_0000);
  return descriptor & PAGE_GRANULAR ? (limit << 12) | 0xfff : limit;
}

export function isCode(descriptor: u64): bool {
  return (descriptor & (CODE_OR_DATA | EXECUTABLE)) == (CODE_OR_DATA | EXECUTABLE);
}

function isWritable(descriptor: u64): bool {
  return (descriptor & (CODE_OR_DATA | EXECUTABLE | WRITABLE)) == (CODE_OR_DATA | WRITABLE);
}

function isReadable(descriptor: u64): bool {
  return (descriptor & CODE_OR_DATA) != 0 && (descriptor & (EXECUTABLE | WRITABLE)) != EXECUTABLE;
}

function isVisible(descriptor: u64, selector: u32): bool {
  if (isCode(descriptor) && descriptor & CONFORMING) return true;
  return privilegeOf(descriptor) >= max<u32>(cpu.privilege, selector & 3);
}

export function isNull(selector: u32): bool {
  return selector <= 3;
}

export function rejectSelector(selector: u32, vector: Vector = Vector.GeneralProtection): void {
  raise(vector, selector & 0xfffc);
}

function fitsTable(selector: u32, size: u32): bool {
  return (selector & ~7) + size - 1 <= (selector & IN_LDT ? cpu.ldtLimit : cpu.gdtLimit);
}

function addressOf(selector: u32): u64 {
  return (selector & IN_LDT ? cpu.ldtBase : cpu.gdtBase) + (selector & ~7);
}

/** A null selector, or one past its table, raises `vector`. */
export function readDescriptor(selector: u32, vector: Vector = Vector.GeneralProtection): u64 {
  if (isNull(selector) || !fitsTable(selector, 8)) rejectSelector(selector, vector);
  return read(addressOf(selector), 8, Via.System);
}

function setTypeBit(selector: u32, descriptor: u64, bit: u64): void {
  if (!(descriptor & bit)) write(addressOf(selector) + 5, 1, (descriptor | bit) >> 40, Via.System);
}

/** The last of a descriptor's checks. */
export function claimDescriptor(selector: u32, descriptor: u64, ifAbsent: Vector = Vector.NotPresent): void {
  if (!(descriptor & PRESENT)) rejectSelector(selector, ifAbsent);
  setTypeBit(selector, descriptor, ACCESSED);
}

/** Checks a stack segment for use at `privilege`, and returns its descriptor. */
export function checkStackSegment(selector: u32, privilege: u32, for64BitCode: bool, vector: Vector): u64 {
  if (isNull(selector) && for64BitCode && privilege != 3 && selector == privilege) return 0;
  const descriptor = readDescriptor(selector, vector);
  if ((selector & 3) != privilege || privilegeOf(descriptor) != privilege || !isWritable(descriptor))
    rejectSelector(selector, vector);
  claimDescriptor(selector, descriptor, Vector.StackFault);
  return descriptor;
}

export function setStackSegment(selector: u32, descriptor: u64): void {
  setSegment(Segment.Ss, selector, baseOf(descriptor));
  cpu.legacyStackSize = descriptor & BIG ? 4 : 2;
}

export function codeSizeOf(descriptor: u64): u32 {
  return inLongMode() && descriptor & LONG ? 8 : descriptor & BIG ? 4 : 2;
}

/** The selector's low bits become the privilege. */
export function setCodeSegment(selector: u32, descriptor: u64, rip: u64): void {
  setSegment(Segment.Cs, selector, baseOf(descriptor));
  cpu.codeSize = u8(codeSizeOf(descriptor));
  cpu.privilege = u8(selector & 3);
  cpu.rip = in64BitCode() ? rip : rip & 0xffff_ffff;
  session.attention = true;
  followContext();
}

export function setRealModeSegment(segment: Segment, selector: u32): void {
  if (!session.faulted) setSegment(segment, selector, selector << 4);
}

/** Any segment register but CS. */
export function loadSegment(segment: Segment, selector: u32): void {
  if (inRealMode()) return setRealModeSegment(segment, selector);
  let descriptor: u64 = 0;
  if (segment == Segment.Ss) {
    descriptor = checkStackSegment(selector, cpu.privilege, in64BitCode(), Vector.GeneralProtection);
    if (!session.faulted) setStackSegment(selector, descriptor);
    return;
  }
  if (!isNull(selector)) {
    descriptor = readDescriptor(selector);
    if (!isReadable(descriptor) || !isVisible(descriptor, selector)) rejectSelector(selector);
    claimDescriptor(selector, descriptor);
  }
  if (session.faulted) return;
  setSegment(segment, selector, baseOf(descriptor));
  const isOpenToAll = isNull(selector) || (isCode(descriptor) && (descriptor & CONFORMING) != 0);
  const field = u32(segment) * 2;
  cpu.segmentRings = u16(
    (u32(cpu.segmentRings) & ~(3 << field)) | ((isOpenToAll ? 3 : privilegeOf(descriptor)) << field),
  );
}

/** After a return to an outer ring, no segment register keeps what that ring could not load. */
export function dropInnerSegments(): void {
  for (let segment = Segment.Es; segment <= Segment.Gs; segment++) {
    if (segment == Segment.Cs || segment == Segment.Ss || isNull(selectorOf(segment))) continue;
    const outermostRing = (u32(cpu.segmentRings) >> (segment * 2)) & 3;
    if (outermostRing < cpu.privilege) setSegment(segment, 0, register(baseSlot(segment)));
  }
}

/** `lldt` and `ltr`. */
export function loadSystemSegment(isTask: bool, selector: u32): void {
  let descriptor: u64 = 0;
  let base: u64 = 0;
  if (isTask || !isNull(selector)) {
    if (selector & IN_LDT || !fitsTable(selector, inLongMode() ? 16 : 8)) rejectSelector(selector);
    descriptor = readDescriptor(selector);
    if (typeOf(descriptor) != (isTask ? SystemType.Tss : SystemType.Ldt)) rejectSelector(selector);
    if (!(descriptor & PRESENT)) rejectSelector(selector, Vector.NotPresent);
    const upper = inLongMode() ? read(addressOf(selector) + 8, 8, Via.System) : 0;
    base = baseOf(descriptor) | (upper << 32);
    if (typeOf(upper) != 0 || !isCanonical(base)) raiseProtection(selector & 0xfffc);
    if (isTask) setTypeBit(selector, descriptor, WRITABLE);
  }
  if (session.faulted) return;
  if (isTask) {
    cpu.tssSelector = u16(selector);
    cpu.tssBase = base;
    cpu.tssLimit = limitOf(descriptor);
  } else {
    cpu.ldtSelector = u16(selector);
    cpu.ldtBase = base;
    cpu.ldtLimit = limitOf(descriptor);
  }
}

/** The system types that `lsl` accepts, and those that `lar` does, as sets of bits. */
function inspectableTypes(operation: Operation): u32 {
  if (operation == Operation.Lsl) return inLongMode() ? 0x0a04 : 0x0a0e;
  return inLongMode() ? 0x1a04 : 0x1a3e;
}

/** Lar, Lsl, Verr or Verw, which answer in ZF instead of faulting. */
export function inspectSegment(insn: Instruction): void {
  const operation = insn.operation;
  const verifies = operation == Operation.Verr || operation == Operation.Verw;
  const selector = u32(readOperand(insn, verifies ? insn.first : insn.second, 2));
  changeFlags(ZF, 0);
  if (isNull(selector) || !fitsTable(selector, 8)) return;
  const descriptor = readDescriptor(selector);
  if (!isVisible(descriptor, selector)) return;
  if (verifies) {
    if (!(operation == Operation.Verr ? isReadable(descriptor) : isWritable(descriptor))) return;
  } else {
    if (!(descriptor & CODE_OR_DATA) && !((inspectableTypes(operation) >> typeOf(descriptor)) & 1)) return;
    writeFirst(insn, operation == Operation.Lsl ? u64(limitOf(descriptor)) : (descriptor >> 32) & 0xf0_ff00);
  }
  changeFlags(ZF, ZF);
}
