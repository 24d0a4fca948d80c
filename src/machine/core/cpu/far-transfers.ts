// Jumps, calls and returns that load CS.
import { Lack } from "../../core-contract/protocol";
import { currentApic } from "../devices/apic";
import { cpu, R11, RCX, RDX, register, RSP, Segment, selectorOf, session, setRegister } from "../state";
import { isCanonical, maskOf } from "./bits";
import { EFER_SCE, in64BitCode, inLongMode, inRealMode } from "./control";
import { resume, trapAfterSystemReturn } from "./debug";
import { raise, raiseProtection, raiseUnsupported, Vector } from "./faults";
import { IF, NT, poppableFlags, readFlags, RF, SYSTEM_FLAGS, VIF_AND_VIP, VM, writeFlags } from "./flags";
import { rareRegisters } from "./msrs";
import { moveStack, pop, push, stackSize, writeRegister } from "./operands";
import {
  BIG,
  checkStackSegment,
  claimDescriptor,
  codeSizeOf,
  CONFORMING,
  dropInnerSegments,
  isCode,
  LONG,
  privilegeOf,
  readDescriptor,
  rejectSelector,
  setCodeSegment,
  setRealModeSegment,
  setStackSegment,
  SystemType,
  typeOf,
} from "./segments";

/** Checks that code of this descriptor may run at `privilege`, and may start at `rip`. */
function checkCodeSegment(selector: u32, descriptor: u64, privilege: u32, rip: u64): void {
  const owner = privilegeOf(descriptor);
  const isReserved = inLongMode() && (descriptor & (LONG | BIG)) == (LONG | BIG);
  if (!isCode(descriptor) || isReserved || (descriptor & CONFORMING ? owner > privilege : owner != privilege))
    rejectSelector(selector);
  claimDescriptor(selector, descriptor);
  if (codeSizeOf(descriptor) == 8 && !isCanonical(rip)) raiseProtection();
}

function jumpInRealMode(selector: u32, rip: u64): void {
  setRealModeSegment(Segment.Cs, selector);
  cpu.rip = rip;
}

function isGateOrTask(type: i32): bool {
  if (inLongMode()) return type == SystemType.CallGate;
  return (
    (type & ~8) == SystemType.Tss16 || (type & ~8) == SystemType.CallGate16 || type == SystemType.TaskGate
  );
}

/** A call pushes its return address in units of `pushSize`, which is 0 for a jump. */
export function transferFar(selector: u32, rip: u64, pushSize: u32): void {
  let descriptor: u64 = 0;
  if (!inRealMode()) {
    descriptor = readDescriptor(selector);
    if (isGateOrTask(typeOf(descriptor)))
      raiseUnsupported((typeOf(descriptor) & 7) == SystemType.CallGate16 ? Lack.CallGate : Lack.TaskSwitch);
    if (!(descriptor & CONFORMING) && (selector & 3) > cpu.privilege) rejectSelector(selector);
    checkCodeSegment(selector, descriptor, cpu.privilege, rip);
  }
  if (pushSize != 0) {
    push(pushSize, selectorOf(Segment.Cs));
    push(pushSize, cpu.rip);
  }
  if (inRealMode()) jumpInRealMode(selector, rip);
  else if (!session.faulted) setCodeSegment((selector & ~3) | cpu.privilege, descriptor, rip);
}

function returnTo(selector: u32, rip: u64, size: u32, alwaysPopsStack: bool, released: u64): void {
  if (inRealMode()) return jumpInRealMode(selector, rip);
  const privilege = selector & 3;
  const descriptor = readDescriptor(selector);
  if (privilege < cpu.privilege) rejectSelector(selector);
  checkCodeSegment(selector, descriptor, privilege, rip);
  const goesOutward = privilege > cpu.privilege;
  if (!goesOutward && !alwaysPopsStack) {
    if (!session.faulted) setCodeSegment(selector, descriptor, rip);
    return;
  }
  const rsp = pop(size);
  const stackSelector = u32(pop(size)) & 0xffff;
  const stack = checkStackSegment(
    stackSelector,
    privilege,
    codeSizeOf(descriptor) == 8,
    Vector.GeneralProtection,
  );
  if (session.faulted) return;
  setCodeSegment(selector, descriptor, rip);
  setStackSegment(stackSelector, stack);
  writeRegister(RSP, stackSize(), rsp + released);
  if (goesOutward) dropInnerSegments();
}

export function returnFar(size: u32, released: u64): void {
  const rip = pop(size);
  const selector = u32(pop(size)) & 0xffff;
  moveStack(released);
  returnTo(selector, rip, size, false, released);
}

export function returnFromInterrupt(size: u32): void {
  currentApic().blocksNmi = false;
  session.attention = true;
  if (cpu.systemFlags & NT && !inRealMode())
    return inLongMode() ? raiseProtection() : raiseUnsupported(Lack.TaskSwitch);
  const rip = pop(size);
  const selector = u32(pop(size)) & 0xffff;
  const flags = u32(pop(size));
  const isInRing0 = cpu.privilege == 0 && !inRealMode();
  if (flags & VM && isInRing0 && !inLongMode()) raiseUnsupported(Lack.Virtual8086);
  writeFlags(flags, poppableFlags(size) | (isInRing0 && size != 2 ? VIF_AND_VIP : 0));
  returnTo(selector, rip, size, in64BitCode(), 0);
  if (flags & RF) resume();
}

export function systemCall(): void {
  if (!(cpu.efer & EFER_SCE)) return raise(Vector.InvalidOpcode);
  const selector = u32(cpu.star >> 32) & 0xfffc;
  setRegister(RCX, cpu.rip);
  setStackSegment(selector + 8, BIG);
  if (inLongMode()) {
    setRegister(R11, readFlags());
    writeFlags(readFlags() & ~u32(cpu.syscallMask), SYSTEM_FLAGS);
    setCodeSegment(selector, LONG, in64BitCode() ? cpu.lstar : cpu.cstar);
  } else {
    cpu.systemFlags &= ~IF;
    setCodeSegment(selector, BIG, cpu.star & maskOf(4));
  }
}

export function systemReturn(size: u32): void {
  if (!(cpu.efer & EFER_SCE)) return raise(Vector.InvalidOpcode);
  if (cpu.privilege != 0 || inRealMode()) return raiseProtection();
  const selector = u32(cpu.star >> 48) | 3;
  if (inLongMode()) writeFlags(u32(register(R11)), SYSTEM_FLAGS);
  else cpu.systemFlags |= IF;
  setStackSegment(selector + 8, BIG);
  setCodeSegment(size == 8 ? selector + 16 : selector, size == 8 ? LONG : BIG, register(RCX));
  trapAfterSystemReturn();
}

/** `sysenter`, or with `exits` `sysexit`. As on AMD's processors, long mode has neither. */
export function enterOrExitSystem(exits: bool): void {
  if (inLongMode()) return raise(Vector.InvalidOpcode);
  const rare = rareRegisters();
  const selector = rare.sysenterSelector & 0xfffc;
  if (inRealMode() || selector == 0 || (exits && cpu.privilege != 0)) return raiseProtection();
  const code = exits ? ((selector + 16) & 0xffff) | 3 : selector;
  if (!exits) cpu.systemFlags &= ~IF;
  setStackSegment(code + 8, BIG);
  writeRegister(RSP, 4, exits ? register(RCX) : rare.sysenterStack);
  setCodeSegment(code, BIG, exits ? register(RDX) : rare.sysenterEntry);
}
