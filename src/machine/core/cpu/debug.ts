// The debug registers and their exceptions. While DR7 arms a breakpoint, the CPU runs one instruction at a time and
// caches no address of data. RF is held only then, since nothing else can tell.
import { Operation } from "../../core-contract/encoding";
import { StopCode } from "../../core-contract/protocol";
import { currentApic, RunState } from "../devices/apic";
import { followContext } from "../memory/context";
import { board, breakpointsArmed, cpu, debugRegisterAddress, Segment, session } from "../state";
import { CR4_DE } from "./control";
import { raise, raiseProtection, Vector } from "./faults";
import { RF, TF } from "./flags";
import { Instruction } from "./instruction";
import { Cause, deliver } from "./interrupts";
import { rareRegisters } from "./msrs";
import { linearAddress, readRegister, writeRegister } from "./operands";

const STATUS: u32 = 6;
const CONTROL: u32 = 7;
const BREAKPOINT_BITS: u32 = 0xf;
/** In DR7, that a move to or from a debug register faults. In DR6, that one has. */
const GUARDED: u32 = 1 << 13;
const SINGLE_STEP: u32 = 1 << 14;

/** What a breakpoint watches, as a set of the four values of its field in DR7. */
export enum Watch {
  Fetch = 0b0001,
  Write = 0b1010,
  Port = 0b0100,
  Read = 0b1000,
}

function debugRegister(number: u32): u64 {
  return load<u64>(debugRegisterAddress(number));
}

function setDebugRegister(number: u32, value: u64): void {
  if (number == STATUS) value = (value & 0xe00f) | 0xffff_0ff0;
  if (number == CONTROL) value = (value & 0xffff_23ff) | 0x400;
  store<u64>(debugRegisterAddress(number), value);
}

function noteInStatus(bits: u32): void {
  setDebugRegister(STATUS, (debugRegister(STATUS) & ~u64(BREAKPOINT_BITS)) | bits);
  setDebugRegister(CONTROL, debugRegister(CONTROL) & ~u64(GUARDED));
  rareRegisters().pendingTraps = 0;
}

export function moveDebug(insn: Instruction, size: u32): void {
  let number: u32 = insn.regField;
  if (number == 4 || number == 5) {
    if (cpu.cr4 & CR4_DE) return raise(Vector.InvalidOpcode);
    number += 2;
  }
  if (debugRegister(CONTROL) & GUARDED) {
    noteInStatus(GUARDED);
    return raise(Vector.Debug);
  }
  if (insn.operation == Operation.MovFromDebug) return writeRegister(insn.first, size, debugRegister(number));
  const value = readRegister(insn.first, size);
  if (number >= STATUS && value >> 32) return raiseProtection();
  setDebugRegister(number, value);
  session.attention = true;
  followContext();
}

/** The armed breakpoints that an access meets, as bits of DR6. */
function breakpointsAt(watch: Watch, address: u64, size: u32): u32 {
  const control = u32(debugRegister(CONTROL));
  let met: u32 = 0;
  for (let number: u32 = 0; number < 4; number++) {
    const fields = control >> (16 + number * 4);
    if (!((control >> (number * 2)) & 3) || !((watch >> (fields & 3)) & 1)) continue;
    const length = watch == Watch.Fetch ? 1 : u64((0x4821 >> (fields & 0xc)) & 0xf);
    const start = debugRegister(number) & ~(length - 1);
    if (address - start < length || start - address < size) met |= 1 << number;
  }
  return met;
}

/** An access to data or a port, while breakpoints are armed. */
export function noteAccess(watch: Watch, address: u64, size: u32): void {
  if (watch != Watch.Port || cpu.cr4 & CR4_DE)
    rareRegisters().pendingTraps |= breakpointsAt(watch, address, size);
}

/** The next instruction passes its breakpoint. */
export function resume(): void {
  if (breakpointsArmed()) cpu.systemFlags |= RF;
}

/** Before each instruction while breakpoints are armed. True if the handler of a breakpoint on it is next. */
export function faultsAtBreakpoint(): bool {
  const met = cpu.systemFlags & RF ? 0 : breakpointsAt(Watch.Fetch, linearAddress(Segment.Cs, cpu.rip), 1);
  cpu.systemFlags &= ~RF;
  if (met == 0) return false;
  noteInStatus(met);
  deliver(Vector.Debug, Cause.Event, 0, true);
  return true;
}

/** `int1`, which also reports what a `mov ss` before it has held back. */
export function trapOnPurpose(): void {
  noteInStatus(rareRegisters().pendingTraps & BREAKPOINT_BITS);
  deliver(Vector.Debug, Cause.Event, 0, true);
}

/** `sysret` is single-stepped by the TF that it loads. */
export function trapAfterSystemReturn(): void {
  if (!(cpu.systemFlags & TF)) return;
  noteInStatus(SINGLE_STEP);
  deliver(Vector.Debug, Cause.Event, 0, true);
}

function loadsStackSegment(insn: Instruction): bool {
  const operation = insn.operation;
  return cpu.inShadow && (operation == Operation.MovToSegment || operation == Operation.PopSegment);
}

/** After an instruction that ran alone. `singleSteps` is TF as it was before. */
export function trapAfter(insn: Instruction, completed: bool, singleSteps: bool): void {
  const rare = rareRegisters();
  const operation = insn.operation;
  if (!completed || board.finalStop != StopCode.None) {
    rare.pendingTraps = 0;
    return;
  }
  const entersHandler = operation >= Operation.Int && operation <= Operation.Syscall;
  if (singleSteps && operation != Operation.Sysret && (!entersHandler || cpu.systemFlags & TF))
    rare.pendingTraps |= SINGLE_STEP;
  if (insn.repeats && cpu.rip == insn.address && operation >= Operation.Movs && operation <= Operation.Outs)
    resume();
  if (loadsStackSegment(insn)) {
    // The traps wait until the stack pointer has been loaded too. As on AMD's processors, a fault does not.
    rare.pendingTraps &= ~SINGLE_STEP;
    return;
  }
  if (rare.pendingTraps == 0) return;
  noteInStatus(rare.pendingTraps);
  currentApic().runState = RunState.Running;
  cpu.inShadow = false;
  // The trap's accesses belong to the instruction's time.
  board.time--;
  deliver(Vector.Debug, Cause.Event, 0, true);
  board.time++;
  rare.pendingTraps = 0;
}
