// String and port instructions. One iteration of a repeated one is one instruction.
import { Operation, SelectingPrefix } from "../../core-contract/encoding";
import { readPort, writePort } from "../devices/bus";
import { PAGE_MASK, PAGE_SIZE, READ_TLB, WRITE_TLB } from "../layout";
import { probeWrite, read, Via, write } from "../memory/access";
import { cachedPlace, ownTlb } from "../memory/tlb";
import { board, cpu, RAX, RCX, RDI, RDX, register, RSI, Segment, session, setRegister } from "../state";
import { combine } from "./arithmetic";
import { loadSized, maskOf, storeSized, topShift } from "./bits";
import { raiseProtection } from "./faults";
import { arithmeticFlags, DF, mayChangeInterruptFlag, TF, ZF } from "./flags";
import { Instruction } from "./instruction";
import { linearAddress, readRegister, viaOf, writeRegister } from "./operands";

const IO_MAP_FIELD: u32 = 0x66;

function checkPortAccess(port: u32, size: u32): void {
  if (mayChangeInterruptFlag()) return;
  if (cpu.tssLimit > IO_MAP_FIELD) {
    const offset = u32(read(cpu.tssBase + IO_MAP_FIELD, 2, Via.System)) + (port >> 3);
    if (
      offset < cpu.tssLimit &&
      !((read(cpu.tssBase + offset, 2, Via.System) >> (port & 7)) & ((1 << size) - 1))
    )
      return;
  }
  raiseProtection();
}

export function input(port: u32, size: u32): u64 {
  checkPortAccess(port, size);
  return session.faulted ? 0 : readPort(port, size);
}

export function output(port: u32, size: u32, value: u64): void {
  checkPortAccess(port, size);
  if (!session.faulted) writePort(port, size, u32(value & maskOf(size)));
}

function sourceOf(insn: Instruction): u64 {
  return linearAddress(insn.segment, readRegister(RSI, insn.addressSize));
}

function destinationOf(insn: Instruction): u64 {
  return linearAddress(Segment.Es, readRegister(RDI, insn.addressSize));
}

function iterateOnce(insn: Instruction, size: u32): void {
  const port = u32(readRegister(RDX, 2));
  const destination = destinationOf(insn);
  switch (insn.operation) {
    case Operation.Movs:
      return write(destination, size, read(sourceOf(insn), size, viaOf(insn)), Via.Data);
    case Operation.Stos:
      return write(destination, size, register(RAX), Via.Data);
    case Operation.Lods:
      return writeRegister(RAX, size, read(sourceOf(insn), size, viaOf(insn)));
    case Operation.Ins:
      checkPortAccess(port, size);
      probeWrite(destination, size, Via.Data);
      return write(destination, size, input(port, size), Via.Data);
    case Operation.Outs:
      checkPortAccess(port, size);
      return output(port, size, read(sourceOf(insn), size, viaOf(insn)));
    default: {
      const right = read(destination, size, Via.Data);
      const left = insn.operation == Operation.Scas ? register(RAX) : read(sourceOf(insn), size, viaOf(insn));
      combine(Operation.Cmp, left, right, topShift(size));
    }
  }
}

function elementsLeftInPage(address: u64, size: u32, backwards: bool): u32 {
  const offset = u32(address & PAGE_MASK);
  return (backwards ? offset + size : PAGE_SIZE - offset) >> ctz(size);
}

/** @inline */
function onePerElement(size: u32): u64 {
  if (size >= 4) return size == 8 ? 1 : 0x1_0000_0001;
  return size == 2 ? 0x1_0001_0001_0001 : 0x101_0101_0101_0101;
}

/** Copies `length` bytes, or fills them from RAX, as elements `stride` apart would be one after the other. */
function moveElements(to: usize, from: usize, length: u32, stride: i32, copies: bool): void {
  const size = u32(abs(stride));
  if (stride > 0 && length >= 16 && (!copies || to - from >= 16)) {
    const pattern = i64x2.splat(readRegister(RAX, size) * onePerElement(size));
    for (; length >= 16; length -= 16, to += 16, from += 16)
      v128.store(to, copies ? v128.load(from) : pattern);
  }
  for (; length > 0; length -= size, to += stride, from += stride)
    storeSized(to, size, copies ? loadSized(from, size) : register(RAX));
}

/** Does as many iterations of `movs` or `stos` as lie within cached pages, up to `limit`. Returns how many. */
function iterateInBulk(insn: Instruction, size: u32, limit: u64): u32 {
  const copies = insn.operation == Operation.Movs;
  if (!(copies || insn.operation == Operation.Stos)) return 0;
  // A page's end must come no later than the end of a segment's offsets.
  if (insn.addressSize == 2 || (linearAddress(insn.segment, 0) | linearAddress(Segment.Es, 0)) & PAGE_MASK)
    return 0;
  const backwards = (cpu.systemFlags & DF) != 0;
  const to = cachedPlace(ownTlb(WRITE_TLB), destinationOf(insn), size);
  const from = copies ? cachedPlace(ownTlb(READ_TLB), sourceOf(insn), size) : to;
  if (to == 0 || from == 0) return 0;
  const room = min(elementsLeftInPage(to, size, backwards), elementsLeftInPage(from, size, backwards));
  const count = u32(min<u64>(limit, room));
  moveElements(to, from, count * size, backwards ? -size : size, copies);
  return count;
}

/**
 * Does a whole `rep movs` or `rep stos` of 64-bit code, if it runs upwards within cached pages and has at most
 * `limit` iterations. Returns their number, which is its time beyond one instruction; or else -1.
 * @inline
 */
export function repeatAtOnce(insn: Instruction, limit: i32): i32 {
  const copies = insn.operation == Operation.Movs;
  if (!(copies || insn.operation == Operation.Stos) || !insn.repeats || insn.addressSize != 8) return -1;
  const count = register(RCX);
  const size: u32 = insn.size;
  if (count > PAGE_SIZE >> ctz(size) || i32(count) > limit) return -1;
  if (count == 0) return 0;
  if (cpu.systemFlags & DF || i32(insn.segment) >= Segment.Fs) return -1;
  const length = u32(count) * size;
  const to = cachedPlace(ownTlb(WRITE_TLB), register(RDI), length);
  const from = copies ? cachedPlace(ownTlb(READ_TLB), register(RSI), length) : to;
  if (to == 0 || from == 0) return -1;
  moveElements(to, from, length, size, copies);
  setRegister(RDI, register(RDI) + length);
  if (copies) setRegister(RSI, register(RSI) + length);
  setRegister(RCX, 0);
  return i32(count);
}

function advance(insn: Instruction, slot: u32, distance: u64): void {
  writeRegister(slot, insn.addressSize, register(slot) + (cpu.systemFlags & DF ? -distance : distance));
}

export function executeString(insn: Instruction): void {
  const operation = insn.operation;
  const size = operation >= Operation.Ins ? min<u32>(insn.size, 4) : u32(insn.size);
  const left = insn.repeats ? readRegister(RCX, insn.addressSize) : 1;
  if (left == 0) return;
  let done = iterateInBulk(insn, size, min(left, session.sliceEnd - board.time));
  if (done == 0) {
    iterateOnce(insn, size);
    done = 1;
  }
  board.time += done - 1;

  if (operation != Operation.Stos && operation != Operation.Scas && operation != Operation.Ins)
    advance(insn, RSI, done * size);
  if (operation != Operation.Lods && operation != Operation.Outs) advance(insn, RDI, done * size);
  if (!insn.repeats) return;
  writeRegister(RCX, insn.addressSize, left - done);
  const compares = operation == Operation.Cmps || operation == Operation.Scas;
  if (compares && ((arithmeticFlags() & ZF) != 0) != (i32(insn.prefix) == SelectingPrefix.Repe)) return;
  // As in QEMU, finding the count at zero takes one more instruction. A single step does not show it.
  if (left == done && cpu.systemFlags & TF) return;
  const goesOn = !session.faulted && !session.attention && board.time + 1 < session.sliceEnd;
  if (left == done && goesOn) board.time++;
  else cpu.rip = insn.address;
}
