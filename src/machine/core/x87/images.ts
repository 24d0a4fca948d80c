// The units' state as it lies in memory: the x87 environment, the image of `fnsave`, and that of `fxsave`.
import { copyVectors, loadSized, signExtend, storeSized } from "../cpu/bits";
import { CR4_OSFXSR, in64BitCode, inRealMode } from "../cpu/control";
import { raiseProtection } from "../cpu/faults";
import { Instruction } from "../cpu/instruction";
import { operandAddress, viaOf } from "../cpu/operands";
import { Exception, TOP_BIT } from "../float/real";
import { probeRead, probeWrite, readBytes, writeBytes } from "../memory/access";
import { cpu, session } from "../state";
import { Fpu, fpu, MXCSR_DEFINED, X87_REGISTERS, XMM_REGISTERS } from "./state";

const FULL_IMAGE_SIZE: u32 = 512;
const ENVIRONMENT_FIELDS: u32 = 7;
const REGISTER_SIZE: u32 = 10;
const OPCODE_MASK: u32 = 0x7ff;

enum Tag {
  Valid,
  Zero,
  Special,
  Empty,
}

/** An image on its way to or from memory, or the host. */
export const FPU_IMAGE = memory.data(FULL_IMAGE_SIZE, 16);

function loadRegister(place: usize): v128 {
  return i64x2(load<u64>(place), load<u16>(place, 8));
}

function tagOf(physical: u32): Tag {
  if (!((u32(fpu().occupied) >> physical) & 1)) return Tag.Empty;
  const significand = load<u64>(fpu().x87Place(physical));
  const exponent = load<u16>(fpu().x87Place(physical), 8) & 0x7fff;
  if (exponent == 0) return significand == 0 ? Tag.Zero : Tag.Special;
  return exponent != 0x7fff && significand & TOP_BIT ? Tag.Valid : Tag.Special;
}

function setField(index: u32, size: u32, value: u64): void {
  storeSized(FPU_IMAGE + index * size, size, value);
}

function field(index: u32, size: u32): u32 {
  return u32(loadSized(FPU_IMAGE + index * size, size));
}

/** Real mode has a linear address, whose upper part lies from bit 12 of the second field. */
function setPointerFields(index: u32, size: u32, selector: u32, offset: u64, opcode: u32): void {
  const linear = u32(offset) + (selector << 4);
  setField(index, size, inRealMode() ? linear | 0xffff_0000 : offset);
  setField(index + 1, size, inRealMode() ? ((linear >> 16) << 12) | opcode : selector | (opcode << 16));
}

function pointerFromFields(index: u32, size: u32): u32 {
  if (!inRealMode()) return field(index, size);
  return (field(index, size) & 0xffff) | ((field(index + 1, size) >> 12) << 16);
}

function writeEnvironment(size: u32): void {
  const unused: u32 = 0xffff_0000;
  let tags: u32 = 0;
  for (let physical: u32 = 0; physical < 8; physical++) tags |= tagOf(physical) << (physical * 2);
  setField(0, size, unused | fpu().control);
  setField(1, size, unused | fpu().statusWord);
  setField(2, size, unused | tags);
  setPointerFields(3, size, fpu().codeSelector, fpu().instructionPointer, fpu().opcode);
  setPointerFields(5, size, fpu().dataSelector, fpu().dataPointer, inRealMode() ? 0 : 0xffff);
}

function readEnvironment(size: u32): void {
  const unit = fpu();
  unit.setControlWord(field(0, size));
  unit.statusWord = field(1, size);
  unit.occupied = 0;
  for (let physical: u32 = 0; physical < 8; physical++)
    if (((field(2, size) >> (physical * 2)) & 3) != Tag.Empty) unit.occupied |= u16(1) << u16(physical);
  unit.instructionPointer = pointerFromFields(3, size);
  unit.dataPointer = pointerFromFields(5, size);
  unit.codeSelector = inRealMode() ? 0 : u16(field(4, size));
  unit.dataSelector = inRealMode() ? 0 : u16(field(6, size));
  unit.opcode = u16((inRealMode() ? field(4, size) : field(4, size) >> 16) & OPCODE_MASK);
}

function fieldSize(insn: Instruction): u32 {
  return min<u32>(insn.size, 4);
}

/** A page fault names the image's first field or its last byte. */
function probeImage(insn: Instruction, length: u32, isWritten: bool): void {
  const address = operandAddress(insn);
  if (isWritten) {
    probeWrite(address, fieldSize(insn), viaOf(insn));
    probeWrite(address + length - 1, 1, viaOf(insn));
  } else {
    probeRead(address, fieldSize(insn), viaOf(insn));
    probeRead(address + length - 1, 1, viaOf(insn));
  }
}

function registerInImage(insn: Instruction, index: u32): usize {
  return FPU_IMAGE + ENVIRONMENT_FIELDS * fieldSize(insn) + index * REGISTER_SIZE;
}

/** `fnstenv`, or `fnsave` if with the registers. */
export function storeEnvironment(insn: Instruction, withRegisters: bool): void {
  writeEnvironment(fieldSize(insn));
  for (let index: u32 = 0; index < 8; index++)
    v128.store(registerInImage(insn, index), v128.load(fpu().x87Place(fpu().physical(index))));
  const length = registerInImage(insn, withRegisters ? 8 : 0) - FPU_IMAGE;
  probeImage(insn, length, true);
  writeBytes(operandAddress(insn), length, FPU_IMAGE, viaOf(insn));
  if (session.faulted) return;
  if (withRegisters) fpu().initialise();
  else fpu().control |= u16(Exception.All);
}

/** `fldenv`, or `frstor` if with the registers. */
export function loadEnvironment(insn: Instruction, withRegisters: bool): void {
  const length = registerInImage(insn, withRegisters ? 8 : 0) - FPU_IMAGE;
  probeImage(insn, length, false);
  readBytes(operandAddress(insn), length, FPU_IMAGE, viaOf(insn));
  if (session.faulted) return;
  readEnvironment(fieldSize(insn));
  for (let index: u32 = 0; withRegisters && index < 8; index++)
    v128.store(fpu().x87Place(fpu().physical(index)), loadRegister(registerInImage(insn, index)));
}

/** Fills FPU_IMAGE as `fxsave` lays it out. A wide image has 64-bit pointers and no selectors. */
export function writeFullImage(unit: Fpu, isWide: bool): void {
  store<u16>(FPU_IMAGE, unit.control);
  store<u16>(FPU_IMAGE, unit.statusWord, 2);
  store<u16>(FPU_IMAGE, unit.occupied, 4);
  store<u16>(FPU_IMAGE, unit.opcode, 6);
  store<u64>(FPU_IMAGE, unit.instructionPointer, 8);
  store<u64>(FPU_IMAGE, unit.dataPointer, 16);
  if (!isWide) {
    store<u32>(FPU_IMAGE, unit.codeSelector, 12);
    store<u32>(FPU_IMAGE, unit.dataSelector, 20);
  }
  store<u32>(FPU_IMAGE, unit.mxcsr, 24);
  store<u32>(FPU_IMAGE, MXCSR_DEFINED, 28);
  for (let index: u32 = 0; index < 8; index++)
    v128.store(FPU_IMAGE + X87_REGISTERS + index * 16, v128.load(unit.x87Place(unit.physical(index))));
  copyVectors(FPU_IMAGE + XMM_REGISTERS, unit.xmmPlace(0), 16 * 16);
}

/** With no XMM registers, MXCSR stays too. */
export function readFullImage(unit: Fpu, isWide: bool, xmmCount: u32): void {
  unit.setControlWord(load<u16>(FPU_IMAGE));
  unit.statusWord = load<u16>(FPU_IMAGE, 2);
  unit.occupied = load<u8>(FPU_IMAGE, 4);
  unit.opcode = load<u16>(FPU_IMAGE, 6) & u16(OPCODE_MASK);
  unit.instructionPointer = isWide
    ? u64(signExtend(load<u64>(FPU_IMAGE, 8), 6))
    : u64(load<u32>(FPU_IMAGE, 8));
  unit.dataPointer = isWide ? u64(signExtend(load<u64>(FPU_IMAGE, 16), 6)) : u64(load<u32>(FPU_IMAGE, 16));
  unit.codeSelector = isWide ? 0 : load<u16>(FPU_IMAGE, 12);
  unit.dataSelector = isWide ? 0 : load<u16>(FPU_IMAGE, 20);
  if (xmmCount != 0) unit.mxcsr = load<u32>(FPU_IMAGE, 24) & MXCSR_DEFINED;
  for (let index: u32 = 0; index < 8; index++)
    v128.store(unit.x87Place(unit.physical(index)), loadRegister(FPU_IMAGE + X87_REGISTERS + index * 16));
  copyVectors(unit.xmmPlace(0), FPU_IMAGE + XMM_REGISTERS, xmmCount * 16);
}

/** `fxsave` or `fxrstor`. */
export function transferFullImage(insn: Instruction, saves: bool): void {
  const address = operandAddress(insn);
  const xmmCount: u32 = !(cpu.cr4 & CR4_OSFXSR) ? 0 : in64BitCode() ? 16 : 8;
  const length = XMM_REGISTERS + xmmCount * 16;
  if (address & 15) return raiseProtection();
  probeImage(insn, FULL_IMAGE_SIZE, saves);
  if (saves) {
    writeFullImage(fpu(), insn.size == 8);
    // AMD's processors describe the last instruction only while its exception is pending.
    if (!fpu().hasPendingException) memory.fill(FPU_IMAGE + 6, 0, 18);
    return writeBytes(address, length, FPU_IMAGE, viaOf(insn));
  }
  readBytes(address, length, FPU_IMAGE, viaOf(insn));
  if (xmmCount != 0 && load<u32>(FPU_IMAGE, 24) & ~MXCSR_DEFINED) raiseProtection();
  if (!session.faulted) readFullImage(fpu(), insn.size == 8, xmmCount);
}
