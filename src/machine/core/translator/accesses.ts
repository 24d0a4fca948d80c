// Memory operands. One look-up in the TLB serves all of a block's nearby accesses through the same register. It opens
// a window (see facts.ts), which serves later blocks too.
import { Operation } from "../../core-contract/encoding";
import { Instruction, MEMORY } from "../cpu/instruction";
import { PAGE_MASK, PAGE_SIZE, READ_TLB, WRITE_TLB } from "../layout";
import { ownTlb, TLB_INDEX_MASK, TLB_INDEX_SHIFT, TlbEntry } from "../memory/tlb";
import { RSP, ZERO_SLOT } from "../state";
import {
  cacheRegisters,
  context,
  declineIf,
  pushRegister,
  registerBit,
  saveRegisters,
  truncate,
} from "./context";
import {
  changedRegisters,
  isTranslated,
  movesRegister,
  movesRegisterBy,
  movesStackBy,
  usesStack,
  writesMemory,
} from "./effects";
import { facts, nextSerial, spareWindow, WINDOW_COUNT } from "./facts";
import {
  access,
  apply,
  apply32,
  close,
  const64,
  emit,
  getLocal,
  hint,
  Local,
  Op,
  open,
  setLocal,
  teeLocal,
} from "./wasm";

/** A shared look-up fails when its bytes cross a page, so it must not span many. */
const MAX_SHARED_SPAN: i64 = 128;
/** A span this close to a window is most likely in its page. */
const NEAR: i64 = 256;
const NONE: i32 = -1;

// The bytes that the look-up in hand covers, relative to the first access, and whether any is written.
let spanStart: i64 = 0;
let spanEnd: i64 = 0;
let spanIsWritten = false;
/** The access in hand is at this distance from the place in this local. */
let placeLocal: Local = 0;
let placeOffset: u32 = 0;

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

function isPlain(insn: Instruction): bool {
  return insn.index == ZERO_SLOT && insn.segmentBase == ZERO_SLOT && insn.addressSize == insn.codeSize;
}

/** Whether the instruction's only access lies at a constant distance from this register. */
function accessesThrough(insn: Instruction, base: u32): bool {
  if (usesStack(insn)) return base == RSP && !hasMemoryOperand(insn);
  return hasMemoryOperand(insn) && isPlain(insn) && insn.base == base;
}

function distanceFromBase(insn: Instruction): i64 {
  return usesStack(insn) ? min<i64>(movesStackBy(insn), 0) : insn.displacement;
}

/** Extends the span over later accesses, for as long as the base register's value can be followed. */
function shareLookUp(base: u32): void {
  let insn = context.insn;
  let moved = -distanceFromBase(insn);
  for (let remaining = context.remaining - 1; remaining > 0; remaining--) {
    if (insn.first == base && movesRegister(insn)) moved += movesRegisterBy(insn);
    else if (changedRegisters(insn) & registerBit(base)) return;
    else if (base == RSP) moved += movesStackBy(insn);
    insn = insn.following;
    if (!isTranslated(insn)) return;
    if (!accessesThrough(insn, base)) continue;
    const start = moved + distanceFromBase(insn);
    const end = start + insn.sourceSize;
    if (max(spanEnd, end) - min(spanStart, start) > MAX_SHARED_SPAN) return;
    spanStart = min(spanStart, start);
    spanEnd = max(spanEnd, end);
    spanIsWritten = spanIsWritten || writesMemory(insn);
  }
}

/** Pops the address of the span's start, and sets `placeLocal` to its place, or declines the instruction. */
function lookUp(): void {
  const tlb = ownTlb(spanIsWritten ? WRITE_TLB : READ_TLB);
  truncate(context.insn.codeSize);
  teeLocal(Local.Address);
  getLocal(Local.Address);
  emit(Op.Narrow);
  apply32(Op.ShiftRight32, TLB_INDEX_SHIFT);
  apply32(Op.And32, TLB_INDEX_MASK);
  teeLocal(placeLocal);
  access(Op.Load64, tlb + offsetof<TlbEntry>("page"));
  emit(Op.Sub);
  teeLocal(Local.Address);
  apply(Op.Above, PAGE_SIZE - (spanEnd - spanStart));
  declineIf();
  getLocal(placeLocal);
  access(Op.Load32, tlb + offsetof<TlbEntry>("value"));
  getLocal(Local.Address);
  emit(Op.Narrow);
  emit(Op.Add32);
  setLocal(placeLocal);
}

function lookUpFrom(base: u32, distance: i64): void {
  const64(distance);
  if (base != ZERO_SLOT) {
    pushRegister(base);
    emit(Op.Add);
  }
  lookUp();
}

/** The last used window that holds the span at this offset from `origin`, or would if it were `margin` wider. */
function windowAround(origin: u32, offset: i64, margin: i64): i32 {
  let found = NONE;
  for (let index: u32 = 0; index < WINDOW_COUNT; index++) {
    const window = facts.window(index);
    if (window.length == 0 || window.origin != origin || (spanIsWritten && !window.isWritable)) continue;
    const room = i64(window.length) + 2 * margin - (spanEnd - spanStart);
    if (room < 0 || u64(offset + spanStart - window.offset + margin) > u64(room)) continue;
    if (found == NONE || window.lastUse > facts.window(found).lastUse) found = index;
  }
  if (found != NONE) facts.window(found).lastUse = nextSerial();
  return found;
}

/** Takes the span's place from a window that starts `gap` before it, and looks it up only if a page ends between. */
function lookUpBeside(neighbour: u32, gap: u32, base: u32, distance: i64): void {
  cacheRegisters(registerBit(base));
  saveRegisters();
  getLocal(Local.FirstPlace + neighbour);
  apply32(Op.And32, u32(PAGE_MASK));
  apply32(Op.Add32, gap);
  apply32(Op.Above32, PAGE_SIZE - u32(spanEnd - spanStart));
  getLocal(Local.FirstPlace + neighbour);
  apply32(Op.Add32, gap);
  setLocal(placeLocal);
  hint(false);
  open(Op.If);
  lookUpFrom(base, distance);
  close();
}

function openWindow(base: u32, distance: i64): u32 {
  const origin = facts.register(base).origin;
  const offset = facts.register(base).offset + distance;
  if (base != ZERO_SLOT && accessesThrough(context.insn, base)) shareLookUp(base);
  const neighbour = windowAround(origin, offset, NEAR);
  const index = spareWindow();
  placeLocal = Local.FirstPlace + index;
  if (neighbour == NONE) lookUpFrom(base, distance + spanStart);
  else
    lookUpBeside(
      neighbour,
      u32(offset + spanStart - facts.window(neighbour).offset),
      base,
      distance + spanStart,
    );
  const window = facts.window(index);
  window.set(origin, offset + spanStart);
  window.length = u16(spanEnd - spanStart);
  window.isWritable = spanIsWritten;
  window.isPinned = false;
  window.lastUse = nextSerial();
  return index;
}

function beginSpan(size: u32, isWritten: bool): void {
  spanStart = 0;
  spanEnd = size;
  spanIsWritten = isWritten;
}

/** Locates the span, which lies `distance` from a register or from ZERO_SLOT. */
function locateFrom(base: u32, distance: i64): void {
  const offset = facts.register(base).offset + distance;
  let index = windowAround(facts.register(base).origin, offset, 0);
  if (index == NONE) index = openWindow(base, distance);
  placeLocal = Local.FirstPlace + index;
  placeOffset = u32(offset - facts.window(index).offset);
}

export function locateOperand(insn: Instruction): void {
  if (!hasMemoryOperand(insn)) return;
  beginSpan(insn.sourceSize, !usesStack(insn) && writesMemory(insn));
  if (isPlain(insn)) return locateFrom(insn.base, insn.displacement);
  pushEffectiveAddress(insn);
  if (insn.segmentBase != ZERO_SLOT) {
    pushRegister(insn.segmentBase);
    emit(Op.Add);
  }
  placeLocal = Local.FirstPlace + WINDOW_COUNT;
  placeOffset = 0;
  lookUp();
}

/** Locates the word that a push writes or a pop reads. */
export function locateStackTop(isPush: bool): void {
  beginSpan(context.insn.size, isPush);
  locateFrom(RSP, isPush ? -i64(context.insn.size) : 0);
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
