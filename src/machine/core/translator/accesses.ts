// Memory operands. One look-up in the TLB serves all of a block's nearby accesses through the same register.
import { Operation } from "../../core-contract/encoding";
import { IMMEDIATE, Instruction, MEMORY } from "../cpu/instruction";
import { PAGE_SIZE, READ_TLB, WRITE_TLB } from "../layout";
import { ownTlb, TLB_INDEX_MASK, TLB_INDEX_SHIFT, TlbEntry } from "../memory/tlb";
import { RSP, ZERO_SLOT } from "../state";
import { context, declineIf, pushRegister, registerBit, truncate } from "./context";
import { changedRegisters, isTranslated, movesStackBy, usesStack, writesMemory } from "./effects";
import { access, apply, apply32, const64, emit, getLocal, Local, Op, setLocal, teeLocal } from "./wasm";

/** A shared look-up fails when its bytes cross a page, so it must not span many. */
const MAX_SHARED_SPAN: i64 = 128;

/** The instructions that an earlier look-up serves, by their number of remaining instructions. */
let served: u64 = 0;
// The bytes that the look-up in hand covers, relative to the first access, and whether any is written.
let spanStart: i64 = 0;
let spanEnd: i64 = 0;
let spanIsWritten = false;
/** Where each served access lies, relative to the first of its span. */
const DISTANCES = memory.data(64 * 4, 4);
/** `spanStart` of the last look-up through each register. */
const SPAN_STARTS = memory.data(17 * 4, 4);
/** The access in hand is at this distance from the place in this local. */
let placeLocal: Local = 0;
let placeOffset: u32 = 0;

export function forgetLookUps(): void {
  served = 0;
}

export function pushEffectiveAddress(insn: Instruction): void {
  const64(insn.displacement);
  if (insn.base != ZERO_SLOT) {
    pushRegister(insn.base);
    emit(Op.Add);
  }
  if (insn.index != ZERO_SLOT) {
    pushRegister(insn.index);
    apply(Op.ShiftLeft, insn.scale);
    emit(Op.Add);
  }
  truncate(insn.addressSize);
}

function hasMemoryOperand(insn: Instruction): bool {
  return (
    (insn.first == MEMORY || insn.second == MEMORY) &&
    insn.operation != Operation.Lea &&
    insn.operation != Operation.Nop
  );
}

/** The register from which the instruction's only access lies at a constant distance, or ZERO_SLOT. */
function plainBase(insn: Instruction): u32 {
  if (usesStack(insn)) return hasMemoryOperand(insn) ? ZERO_SLOT : RSP;
  const isPlain =
    insn.index == ZERO_SLOT && insn.segmentBase == ZERO_SLOT && insn.addressSize == insn.codeSize;
  return hasMemoryOperand(insn) && isPlain ? insn.base : ZERO_SLOT;
}

function distanceFromBase(insn: Instruction): i64 {
  return usesStack(insn) ? min<i64>(movesStackBy(insn), 0) : insn.displacement;
}

/** Extends the span over later accesses, for as long as the base register's value can be followed. */
function shareLookUp(base: u32): void {
  let insn = context.insn;
  let moved = -distanceFromBase(insn);
  for (let remaining = context.remaining - 1; remaining > 0; remaining--) {
    const adds = insn.operation == Operation.Add;
    if (
      insn.first == base &&
      insn.second == IMMEDIATE &&
      insn.size == insn.codeSize &&
      (adds || insn.operation == Operation.Sub)
    )
      moved += adds ? insn.immediate : -insn.immediate;
    else if (changedRegisters(insn) & registerBit(base)) return;
    else if (base == RSP) moved += movesStackBy(insn);
    insn = insn.following;
    if (!isTranslated(insn)) return;
    if (plainBase(insn) != base) continue;
    const start = moved + distanceFromBase(insn);
    const end = start + insn.sourceSize;
    if (max(spanEnd, end) - min(spanStart, start) > MAX_SHARED_SPAN) return;
    spanStart = min(spanStart, start);
    spanEnd = max(spanEnd, end);
    spanIsWritten = spanIsWritten || writesMemory(insn);
    served |= u64(1) << remaining;
    store<i32>(DISTANCES + remaining * 4, i32(start));
  }
}

/** Pops the first access's address, and sets `place` to where the span starts, or declines the instruction. */
function lookUp(place: Local): void {
  const tlb = ownTlb(spanIsWritten ? WRITE_TLB : READ_TLB);
  if (spanStart != 0) apply(Op.Add, spanStart);
  truncate(context.insn.codeSize);
  teeLocal(Local.Address);
  getLocal(Local.Address);
  emit(Op.Narrow);
  apply32(Op.ShiftRight32, TLB_INDEX_SHIFT);
  apply32(Op.And32, TLB_INDEX_MASK);
  teeLocal(place);
  access(Op.Load64, tlb + offsetof<TlbEntry>("page"));
  emit(Op.Sub);
  teeLocal(Local.Address);
  apply(Op.Above, PAGE_SIZE - (spanEnd - spanStart));
  declineIf();
  getLocal(place);
  access(Op.Load32, tlb + offsetof<TlbEntry>("value"));
  getLocal(Local.Address);
  emit(Op.Narrow);
  emit(Op.Add32);
  setLocal(place);
}

function isServed(): bool {
  return ((served >> context.remaining) & 1) != 0;
}

/** Unless the access is served already, its linear address is on the stack. */
function locate(size: u32, isWritten: bool): void {
  const base = plainBase(context.insn);
  const startOfSpan = SPAN_STARTS + (base >> 3) * 4;
  placeLocal = Local.FirstPlace + (base >> 3);
  if (isServed()) {
    placeOffset = load<i32>(DISTANCES + context.remaining * 4) - load<i32>(startOfSpan);
    return;
  }
  spanStart = 0;
  spanEnd = size;
  spanIsWritten = isWritten;
  if (base != ZERO_SLOT) shareLookUp(base);
  lookUp(placeLocal);
  store<i32>(startOfSpan, i32(spanStart));
  placeOffset = u32(-spanStart);
}

export function locateOperand(insn: Instruction): void {
  if (!hasMemoryOperand(insn)) return;
  if (!isServed()) pushEffectiveAddress(insn);
  if (insn.segmentBase != ZERO_SLOT) {
    pushRegister(insn.segmentBase);
    emit(Op.Add);
  }
  locate(insn.sourceSize, !usesStack(insn) && writesMemory(insn));
}

/** Locates the word that a push writes or a pop reads. */
export function locateStackTop(isPush: bool): void {
  if (!isServed()) {
    pushRegister(RSP);
    if (isPush) apply(Op.Sub, context.insn.size);
  }
  locate(context.insn.size, isPush);
}

/** Pushes a place in linear memory, and returns how far from it the access in hand lies. */
export function pushPlace(): u32 {
  getLocal(placeLocal);
  return placeOffset;
}

export function loadPlace(size: u32): void {
  getLocal(placeLocal);
  access(
    size == 8 ? Op.Load64 : size == 4 ? Op.Load32To64 : size == 2 ? Op.Load16To64 : Op.Load8To64,
    placeOffset,
  );
}

export function storePlace(value: Local, size: u32): void {
  getLocal(placeLocal);
  getLocal(value);
  access(size == 8 ? Op.Store64 : Op.Store8Of64 + ctz(size), placeOffset);
}
