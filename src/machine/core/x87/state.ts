// The registers of the x87, MMX and SSE units. Each CPU's stay in the checkpointed state, also while it runs.
import { Exception } from "../float/real";
import { FPU_SIZE, PROCESSOR_SIZE } from "../layout";
import { board, parkedCpu } from "../state";

export const X87_REGISTERS: usize = 32;
export const XMM_REGISTERS: usize = X87_REGISTERS + 8 * 16;
export const TOP_SHIFT: u32 = 11;
export const TOP: u32 = 7 << TOP_SHIFT;
/** The error summary and the busy bit, which both say that an unmasked exception is pending. */
const PENDING: u32 = 0x8080;
const CONTROL_DEFINED: u32 = 0x1f3f;
const CONTROL_ALWAYS_SET: u32 = 0x40;
const INITIAL_CONTROL: u16 = 0x37f;
const INITIAL_MXCSR: u32 = 0x1f80;
export const MXCSR_DEFINED: u32 = 0xffff;

/** Followed by the eight x87 registers, by physical number, and the sixteen XMM registers, in 16 bytes each. */
@unmanaged
export class Fpu {
  control: u16;
  /** Without PENDING, which follows from the rest. */
  status: u16;
  /** A bit for each physical register that is not empty. */
  occupied: u16;
  /** These five describe the last x87 instruction that was not a control instruction. */
  opcode: u16;
  codeSelector: u16;
  dataSelector: u16;
  mxcsr: u32;
  instructionPointer: u64;
  dataPointer: u64;

  get hasPendingException(): bool {
    return (u32(this.status) & ~u32(this.control) & Exception.All) != 0;
  }

  get statusWord(): u32 {
    return u32(this.status) | (this.hasPendingException ? PENDING : 0);
  }

  set statusWord(value: u32) {
    this.status = u16(value & ~PENDING);
  }

  setControlWord(value: u32): void {
    this.control = u16((value & CONTROL_DEFINED) | CONTROL_ALWAYS_SET);
  }

  changeStatus(which: u32, values: u32): void {
    this.status = u16((u32(this.status) & ~which) | (values & which));
  }

  /** The physical number of ST(index). @inline */
  physical(index: u32): u32 {
    return ((u32(this.status) >> TOP_SHIFT) + index) & 7;
  }

  /** MMX register n is the low half of physical register n. @inline */
  x87Place(physical: u32): usize {
    return changetype<usize>(this) + X87_REGISTERS + physical * 16;
  }

  /** @inline */
  xmmPlace(number: u32): usize {
    return changetype<usize>(this) + XMM_REGISTERS + number * 16;
  }

  /** As `fninit`, which leaves the registers' contents and the SSE unit alone. */
  initialise(): void {
    this.control = INITIAL_CONTROL;
    this.status = this.occupied = this.opcode = this.codeSelector = this.dataSelector = 0;
    this.instructionPointer = this.dataPointer = 0;
  }

  powerOn(): void {
    this.initialise();
    this.mxcsr = INITIAL_MXCSR;
  }
}

/** @inline */
export function fpuOf(index: u32): Fpu {
  return changetype<Fpu>(parkedCpu(index) + PROCESSOR_SIZE - FPU_SIZE);
}

export function fpu(): Fpu {
  return fpuOf(board.currentCpu);
}
