// The instructions that manage the CPU.
import { Operation } from "../../core-contract/encoding";
import { currentApic, RunState } from "../devices/apic";
import { wakePic } from "../devices/pic";
import { retimePit } from "../devices/pit";
import { probeWrite, read, write } from "../memory/access";
import { followContext } from "../memory/context";
import {
  baseSlot,
  board,
  cpu,
  RAX,
  RCX,
  RDX,
  register,
  RSP,
  Segment,
  selectorOf,
  session,
  setRegister,
} from "../state";
import { isCanonical, maskOf } from "./bits";
import {
  CR0_CD,
  CR0_ET,
  CR0_NW,
  CR0_PE,
  CR0_PG,
  CR0_TS,
  CR4_PAE,
  CR4_TSD,
  EFER_LMA,
  EFER_LME,
  in64BitCode,
  inLongMode,
  inRealMode,
} from "./control";
import { moveDebug, trapOnPurpose } from "./debug";
import {
  enterOrExitSystem,
  returnFar,
  returnFromInterrupt,
  systemCall,
  systemReturn,
  transferFar,
} from "./far-transfers";
import { raise, raiseProtection, Vector } from "./faults";
import { arithmeticFlags, changeFlags, IF, OF, ZF } from "./flags";
import { Instruction, MEMORY } from "./instruction";
import { Cause, enterHandler, reportException } from "./interrupts";
import { identify } from "./model";
import { rareRegisters, readMsr, timeStamp, writeMsr } from "./msrs";
import {
  operandAddress,
  pop,
  push,
  readOperand,
  readRegister,
  viaOf,
  writeFirst,
  writeOperand,
  writeRegister,
  writeSelector,
} from "./operands";
import { inspectSegment, loadSegment, loadSystemSegment } from "./segments";

const CR0_DEFINED: u64 = 0xe005_003f;
const CR4_DEFINED: u64 = 0x7ff;
const PHYSICAL_BITS: u64 = 40;

function writeCr0(value: u64): void {
  const pages = (value & CR0_PG) != 0;
  const entersLongMode = pages && (cpu.efer & EFER_LME) != 0;
  if (value >> 32 || (pages && !(value & CR0_PE)) || (value & (CR0_NW | CR0_CD)) == CR0_NW) raiseProtection();
  if ((entersLongMode && !(cpu.cr4 & CR4_PAE)) || (!pages && in64BitCode())) raiseProtection();
  if (session.faulted) return;
  if (cpu.cr0 & ~value & CR0_PE && board.currentCpu == 0) {
    wakePic();
    retimePit();
  }
  cpu.cr0 = (value & CR0_DEFINED) | CR0_ET;
  cpu.efer = entersLongMode ? cpu.efer | EFER_LMA : cpu.efer & ~EFER_LMA;
}

function writeControl(number: u32, value: u64): void {
  if (number == 0) writeCr0(value);
  else if (number == 2) cpu.cr2 = value;
  else if (number == 3 && !(value >> PHYSICAL_BITS)) cpu.cr3 = value;
  else if (number == 4 && !(value & ~CR4_DEFINED) && (value & CR4_PAE || !inLongMode())) cpu.cr4 = value;
  else if (number == 8 && value < 16) currentApic().taskPriority = u32(value) << 4;
  else raiseProtection();
  session.attention = true;
  followContext();
}

function readControl(number: u32): u64 {
  if (number == 8) return currentApic().taskPriority >> 4;
  return number == 0 ? cpu.cr0 : number == 2 ? cpu.cr2 : number == 3 ? cpu.cr3 : cpu.cr4;
}

function storeTable(insn: Instruction, base: u64, limit: u32, size: u32): void {
  probeWrite(operandAddress(insn) + 2, size, viaOf(insn));
  write(operandAddress(insn), 2, limit, viaOf(insn));
  write(operandAddress(insn) + 2, size, base, viaOf(insn));
}

function loadTable(insn: Instruction, size: u32): void {
  const limit = u32(read(operandAddress(insn), 2, viaOf(insn)));
  const base =
    read(operandAddress(insn) + 2, size, viaOf(insn)) & maskOf(size == 4 && insn.size == 2 ? 3 : 8);
  if (!isCanonical(base)) raiseProtection();
  if (session.faulted) return;
  if (insn.operation == Operation.Lgdt) {
    cpu.gdtBase = base;
    cpu.gdtLimit = limit;
  } else {
    cpu.idtBase = base;
    cpu.idtLimit = limit;
  }
}

/** A far pointer in memory has an offset of four bytes at most, as on AMD's processors. */
function farOffsetSize(insn: Instruction): u32 {
  return min<u32>(insn.size, 4);
}

function readFarSelector(insn: Instruction): u32 {
  return u32(read(operandAddress(insn) + farOffsetSize(insn), 2, viaOf(insn)));
}

function jumpOrCallFar(insn: Instruction): void {
  const offset = readOperand(insn, insn.first, farOffsetSize(insn));
  const selector = insn.first == MEMORY ? readFarSelector(insn) : u32(insn.displacement);
  transferFar(selector, offset, insn.operation == Operation.CallFar ? farOffsetSize(insn) : 0);
}

function loadFarPointer(insn: Instruction): void {
  const offset = readOperand(insn, MEMORY, farOffsetSize(insn));
  const segment = insn.opcode == 0xc4 ? Segment.Es : insn.opcode == 0xc5 ? Segment.Ds : i32(insn.opcode & 7);
  loadSegment(segment, readFarSelector(insn));
  writeFirst(insn, offset);
}

function moveToSegment(segment: Segment, selector: u64): void {
  loadSegment(segment, u32(selector) & 0xffff);
  if (segment != Segment.Ss || session.faulted) return;
  cpu.inShadow = true;
  session.attention = true;
}

function raiseSoftwareException(vector: Vector): void {
  const rip = cpu.rip;
  const rsp = register(RSP);
  enterHandler(vector, Cause.Software, 0);
  if (!session.faulted) reportException(vector, 0, rip, rsp);
}

function adjustRequestedPrivilege(insn: Instruction): void {
  const selector = readOperand(insn, insn.first, 2);
  const wanted = register(insn.second) & 3;
  changeFlags(ZF, (selector & 3) < wanted ? ZF : 0);
  if ((selector & 3) < wanted) writeOperand(insn, insn.first, 2, (selector & ~3) | wanted);
}

function swapGsBase(): void {
  const base = register(baseSlot(Segment.Gs));
  setRegister(baseSlot(Segment.Gs), cpu.kernelGsBase);
  cpu.kernelGsBase = base;
}

function setEdxAndEax(value: u64): void {
  writeRegister(RAX, 4, value);
  writeRegister(RDX, 4, value >> 32);
}

export function executeSystem(insn: Instruction): void {
  const operation = insn.operation;
  const nativeSize: u32 = in64BitCode() ? 8 : 4;
  if (inRealMode() && operation >= Operation.Sldt && operation <= Operation.Arpl)
    return raise(Vector.InvalidOpcode);
  switch (operation) {
    case Operation.JmpFar:
    case Operation.CallFar:
      return jumpOrCallFar(insn);
    case Operation.Retf:
      return returnFar(insn.size, insn.immediate);
    case Operation.Iret:
      return returnFromInterrupt(insn.size);
    case Operation.Int:
      return enterHandler(u32(insn.immediate), Cause.Software, 0);
    case Operation.Int1:
      return trapOnPurpose();
    case Operation.Int3:
      return raiseSoftwareException(Vector.Breakpoint);
    case Operation.Into:
      if (arithmeticFlags() & OF) raiseSoftwareException(Vector.Overflow);
      return;
    case Operation.Syscall:
      return systemCall();
    case Operation.Sysret:
      return systemReturn(insn.size);
    case Operation.Sysenter:
    case Operation.Sysexit:
      return enterOrExitSystem(operation == Operation.Sysexit);
    case Operation.MovToSegment:
      return moveToSegment(insn.regField & 7, readOperand(insn, insn.first, 2));
    case Operation.MovFromSegment:
      return writeSelector(insn, selectorOf(insn.regField & 7));
    case Operation.PushSegment:
      return push(insn.size, selectorOf((insn.opcode >> 3) & 7));
    case Operation.PopSegment:
      return moveToSegment((insn.opcode >> 3) & 7, pop(insn.size));
    case Operation.LoadFarPointer:
      return loadFarPointer(insn);
    case Operation.Sldt:
      return writeSelector(insn, cpu.ldtSelector);
    case Operation.Str:
      return writeSelector(insn, cpu.tssSelector);
    case Operation.Lldt:
    case Operation.Ltr:
      return loadSystemSegment(operation == Operation.Ltr, u32(readOperand(insn, insn.first, 2)));
    case Operation.Verr:
    case Operation.Verw:
    case Operation.Lar:
    case Operation.Lsl:
      return inspectSegment(insn);
    case Operation.Arpl:
      return adjustRequestedPrivilege(insn);
    case Operation.Sgdt:
      return storeTable(insn, cpu.gdtBase, cpu.gdtLimit, nativeSize);
    case Operation.Sidt:
      return storeTable(insn, cpu.idtBase, cpu.idtLimit, nativeSize);
    case Operation.Lgdt:
    case Operation.Lidt:
      return loadTable(insn, nativeSize);
    case Operation.Smsw:
      return writeSelector(insn, cpu.cr0);
    case Operation.Lmsw:
      return writeControl(0, (cpu.cr0 & ~0xe) | (readOperand(insn, insn.first, 2) & 0xf));
    case Operation.Clts:
      return writeControl(0, cpu.cr0 & ~CR0_TS);
    case Operation.MovToControl:
      return writeControl(insn.regField, readRegister(insn.first, nativeSize));
    case Operation.MovFromControl:
      return writeRegister(insn.first, nativeSize, readControl(insn.regField));
    case Operation.MovToDebug:
    case Operation.MovFromDebug:
      return moveDebug(insn, nativeSize);
    case Operation.Swapgs:
      return swapGsBase();
    case Operation.Rdmsr:
      return setEdxAndEax(readMsr(u32(register(RCX))));
    case Operation.Wrmsr:
      return writeMsr(u32(register(RCX)), (register(RDX) << 32) | readRegister(RAX, 4));
    case Operation.Rdtscp:
    case Operation.Rdtsc:
      if (operation == Operation.Rdtscp) writeRegister(RCX, 4, rareRegisters().tscAux);
      return cpu.cr4 & CR4_TSD && cpu.privilege != 0 ? raiseProtection() : setEdxAndEax(timeStamp());
    case Operation.Rdpmc:
      // There are no performance counters, so every index is out of range.
      return raiseProtection();
    case Operation.Cpuid:
      return identify();
    case Operation.Hlt:
      currentApic().runState = cpu.systemFlags & IF ? RunState.Halted : RunState.HaltedAndMasked;
      session.attention = true;
      return;
    default:
      return raise(Vector.InvalidOpcode);
  }
}
