// The machine's state. The classes are views of fixed places in linear memory, and are never allocated.
import { StopCode, StopDetail } from "../core-contract/protocol";
import { BOARD_SIZE, CPU, CPU_SIZE, PROCESSOR_SIZE, SESSION, STATE, STOP_DETAILS } from "./layout";

export const NEVER: u64 = u64.MAX_VALUE;

/** A slot is a byte offset into the register file: the general registers, a zero, and the segments' bases. */
export const RAX: u32 = 0;
export const RCX: u32 = 8;
export const RDX: u32 = 16;
export const RBX: u32 = 24;
export const RSP: u32 = 32;
export const RBP: u32 = 40;
export const RSI: u32 = 48;
export const RDI: u32 = 56;
export const R11: u32 = 88;
export const AH: u32 = 1;
export const ZERO_SLOT: u32 = 128;
export const FIRST_BASE_SLOT: u32 = 136;
const SELECTORS: usize = 184;
const DEBUG_REGISTERS: usize = 200;
export const CPU_FIELDS: usize = 264;

export enum Segment {
  Es,
  Cs,
  Ss,
  Ds,
  Fs,
  Gs,
}

@unmanaged
export class Cpu {
  rip: u64;
  /** The arithmetic flags, in the lazy form of cpu/flags.ts. */
  flagsLeft: u64;
  flagsRight: u64;
  flagsKind: u32;
  /** The rest of RFLAGS. */
  systemFlags: u32;
  cr0: u64;
  cr2: u64;
  cr3: u64;
  cr4: u64;
  efer: u64;
  gdtBase: u64;
  idtBase: u64;
  ldtBase: u64;
  tssBase: u64;
  gdtLimit: u32;
  idtLimit: u32;
  ldtLimit: u32;
  tssLimit: u32;
  kernelGsBase: u64;
  star: u64;
  lstar: u64;
  cstar: u64;
  syscallMask: u64;
  tscOffset: u64;
  pat: u64;
  ldtSelector: u16;
  tssSelector: u16;
  /** Two bits for each data segment register: the outermost ring that may use it. */
  segmentRings: u16;
  privilege: u8;
  /** The default size in bytes of an address in code: 2, 4 or 8. */
  codeSize: u8;
  /** The size of the stack pointer outside 64-bit mode. */
  legacyStackSize: u8;
  /** No interrupt is taken before the next instruction. */
  inShadow: bool;
}

/** The devices follow it, at the places in devices/places.ts. */
@unmanaged
export class Board {
  time: u64;
  idleTime: u64;
  serialLength: u64;
  serialKept: u32;
  // A state that recurs may differ in the fields above.
  currentCpu: u32;
  quantumEnd: u64;
  /** Once set, the machine runs no more. */
  finalStop: StopCode;
  finalValue: u64;
}

/** What is no part of the guest's state: the configuration, the host's requests, and the work in hand. */
@unmanaged
export class Session {
  /** The time at which the running slice of instructions must end. */
  sliceEnd: u64;
  /** Something has changed that only the main loop looks at, so the slice ends after this instruction. */
  attention: bool;
  /** An interrupt might be taken now if the running CPU enabled them. */
  interruptWaiting: bool;
  /** The slice runs past the deadlines of the APIC's timer, which must catch up before anything sees that APIC. */
  ignoresTimer: bool;
  /** The instruction in hand has raised an exception. From then on its accesses do nothing. */
  faulted: bool;
  tracing: bool;
  stopOnExceptions: bool;
  detectRepeats: bool;
  /** Whether the repeat detector holds an earlier state to compare with. */
  anchored: bool;
  hasDevices: bool;
  stopOnOutput: bool;
  /** Until then, ring 3's bank of the TLB is empty. */
  hasRunUserCode: bool;
  faultVector: u32;
  faultCode: u32;
  stop: StopCode;
  cpuCount: u32;
  /** With video memory, which follows main memory. */
  ramSize: u64;
  mainRamSize: u64;
  deviceDeadline: u64;
  /** When a CPU last took an interrupt or used an APIC's registers, and when the handler of the last fault began. */
  apicUseTime: u64;
  faultTime: u64;
  dirtyCount: u32;
  breakpointCount: u32;
  watchpointCount: u32;
  stuckBitCount: u32;
  /** How often a block runs before it is translated; 0 for never. */
  hotThreshold: u32;
  /** For the running CPU's ring: 0 or USER_BANK. */
  tlbBank: usize;
  /** What its decoded code depends on: the code size, plus 1 in ring 3. */
  codeMode: u32;
  /** Where its XMM registers lie, or 0 while an SSE instruction would fault. */
  xmmRegisters: usize;
}

export const cpu = changetype<Cpu>(CPU + CPU_FIELDS);
export const board = changetype<Board>(STATE);
export const session = changetype<Session>(SESSION);

/** @inline */
export function register(slot: u32): u64 {
  return load<u64>(slot, CPU);
}

/** @inline */
export function setRegister(slot: u32, value: u64): void {
  store<u64>(slot, value, CPU);
}

/** @inline */
export function baseSlot(segment: Segment): u32 {
  return FIRST_BASE_SLOT + segment * 8;
}

export function selectorIn(file: usize, segment: Segment): u32 {
  return load<u16>(file + segment * 2, SELECTORS);
}

export function selectorOf(segment: Segment): u32 {
  return selectorIn(CPU, segment);
}

export function setSegment(segment: Segment, selector: u32, base: u64): void {
  // 32-bit code is run in blocks only while its segments are flat.
  if (segment == Segment.Ss || (segment < Segment.Fs && base != 0)) session.attention = true;
  store<u16>(CPU + segment * 2, selector, SELECTORS);
  setRegister(baseSlot(segment), base);
}

export function debugRegisterAddress(index: u32): usize {
  return CPU + DEBUG_REGISTERS + index * 8;
}

/** Whether the running CPU's DR7 enables a breakpoint. @inline */
export function breakpointsArmed(): bool {
  return load<u8>(CPU + DEBUG_REGISTERS + 7 * 8) != 0;
}

/** Where a CPU is kept while another runs. */
export function parkedCpu(index: u32): usize {
  return STATE + BOARD_SIZE + index * PROCESSOR_SIZE;
}

export function apicAddress(index: u32): usize {
  return parkedCpu(index) + CPU_SIZE;
}

/** The up-to-date register file of any CPU. */
export function registerFile(index: u32): usize {
  return index == board.currentCpu ? CPU : parkedCpu(index);
}

export function fieldsOf(file: usize): Cpu {
  return changetype<Cpu>(file + CPU_FIELDS);
}

export function stateSize(): usize {
  return BOARD_SIZE + session.cpuCount * PROCESSOR_SIZE;
}

export function setStopDetail(detail: StopDetail, value: u64): void {
  store<u64>(detail * 8, value, STOP_DETAILS);
}

/** Ends `run` after the instruction in hand. */
export function requestStop(code: StopCode, value: u64): void {
  session.stop = code;
  session.attention = true;
  setStopDetail(StopDetail.Value, value);
}

export function stopForGood(code: StopCode, value: u64): void {
  board.finalStop = code;
  board.finalValue = value;
  session.attention = true;
}
