// Entering the handler of an interrupt or exception.
import { Lack, StopCode, StopDetail } from "../../core-contract/protocol";
import { WRITE_TLB } from "../layout";
import { read, Via, write } from "../memory/access";
import { cachedPlace } from "../memory/tlb";
import {
  baseSlot,
  board,
  cpu,
  register,
  requestStop,
  RSP,
  Segment,
  selectorOf,
  session,
  setRegister,
  setStopDetail,
  stopForGood,
} from "../state";
import { isCanonical, maskOf } from "./bits";
import { inLongMode, inRealMode } from "./control";
import { raise, raiseProtection, raiseUnsupported, Vector } from "./faults";
import { AC, IF, NT, readFlags, RF, TF } from "./flags";
import { writeRegister } from "./operands";
import {
  baseOf,
  BIG,
  checkStackSegment,
  claimDescriptor,
  codeSizeOf,
  CONFORMING,
  isCode,
  PRESENT,
  privilegeOf,
  readDescriptor,
  rejectSelector,
  setCodeSegment,
  setRealModeSegment,
  setStackSegment,
  SystemType,
  typeOf,
} from "./segments";

export enum Cause {
  /** `int n`, `int3` or `into`. */
  Software,
  /** A device, an NMI or a debug trap. */
  Event,
  Fault,
}

const IN_IDT: u32 = 2;
const DURING_EVENT: u32 = 1;
const TRAP_GATE: u64 = 1 << 40;
const WIDE_GATE: u64 = 1 << 43;
const FIRST_STACK_FIELD: u32 = 4;
const IST_FIELDS: u32 = 28;
const MAX_FRAME_SIZE: u32 = 48;

// The frame that is being built. No register changes until all of it is written.
let frameBase: u64 = 0;
let framePointer: u64 = 0;
let framePointerSize: u32 = 0;
let frameUnit: u32 = 0;
let frameVia = Via.Stack;
/** The place in linear memory that `framePointer` points to, if the whole frame is in one cached page; else 0. */
let frameTop: usize = 0;

function beginFrame(base: u64, pointer: u64, pointerSize: u32, unit: u32, privilege: u32): void {
  frameBase = base;
  framePointer = pointer;
  framePointerSize = pointerSize;
  frameUnit = unit;
  frameVia = privilege == 3 ? Via.Stack : Via.Stack | Via.System;
  const isCacheable = unit == 8 && privilege != 3 && !session.faulted;
  const place = isCacheable ? cachedPlace(WRITE_TLB, pointer - MAX_FRAME_SIZE, MAX_FRAME_SIZE) : 0;
  frameTop = place == 0 ? 0 : place + MAX_FRAME_SIZE;
}

/** @inline */
function pushToFrame(value: u64): void {
  framePointer -= frameUnit;
  if (frameTop == 0) return pushUncached(value);
  frameTop -= 8;
  store<u64>(frameTop, value);
}

function pushUncached(value: u64): void {
  const address = frameBase + (framePointer & maskOf(framePointerSize));
  write(address & maskOf(max(framePointerSize, 4)), frameUnit, value, frameVia);
}

function pushReturn(vector: u32, cause: Cause, errorCode: u32, withStack: bool): void {
  if (withStack) {
    pushToFrame(selectorOf(Segment.Ss));
    pushToFrame(register(RSP));
  }
  pushToFrame(readFlags() | (cause == Cause.Fault && vector != Vector.DoubleFault ? RF : 0));
  pushToFrame(selectorOf(Segment.Cs));
  pushToFrame(cpu.rip);
  const hasErrorCode =
    cause == Cause.Fault &&
    vector >= u32(Vector.DoubleFault) &&
    vector <= u32(Vector.PageFault) &&
    !inRealMode();
  if (hasErrorCode) pushToFrame(errorCode);
}

function readTaskState(offset: u32, size: u32): u64 {
  if (offset + size - 1 > cpu.tssLimit) rejectSelector(cpu.tssSelector, Vector.InvalidTss);
  return read(cpu.tssBase + offset, size, Via.System);
}

function enterRealModeHandler(vector: u32, cause: Cause): void {
  if (vector * 4 + 3 > cpu.idtLimit) raiseProtection();
  const entry = u32(read(cpu.idtBase + vector * 4, 4, Via.System));
  beginFrame(register(baseSlot(Segment.Ss)), register(RSP), cpu.legacyStackSize, 2, 0);
  pushReturn(vector, cause, 0, false);
  if (session.faulted) return;
  writeRegister(RSP, framePointerSize, framePointer);
  setRealModeSegment(Segment.Cs, entry >> 16);
  cpu.rip = entry & 0xffff;
  cpu.systemFlags &= ~(IF | TF | AC | RF);
}

function readGate(vector: u32, cause: Cause): u64 {
  const size: u32 = inLongMode() ? 16 : 8;
  const errorCode = vector * 8 + IN_IDT;
  if ((vector + 1) * size - 1 > cpu.idtLimit) raiseProtection(errorCode);
  const gate = read(cpu.idtBase + vector * size, 8, Via.System);
  const type = typeOf(gate & ~TRAP_GATE);
  const isTaskGate = !inLongMode() && typeOf(gate) == SystemType.TaskGate;
  const isValid = type == SystemType.InterruptGate || (!inLongMode() && type == SystemType.InterruptGate16);
  if (!(isValid || isTaskGate) || (cause == Cause.Software && privilegeOf(gate) < cpu.privilege))
    raiseProtection(errorCode);
  if (!(gate & PRESENT)) raise(Vector.NotPresent, errorCode);
  if (isTaskGate) raiseUnsupported(Lack.TaskSwitch);
  return gate;
}

/** Enters the handler with `cpu.rip` as the return address, or faults and changes no register. */
export function enterHandler(vector: u32, cause: Cause, errorCode: u32): void {
  session.attention = true;
  if (inRealMode()) return enterRealModeHandler(vector, cause);
  const gate = readGate(vector, cause);
  let rip = (gate & 0xffff) | (gate & WIDE_GATE ? (gate >> 48) << 16 : 0);
  if (inLongMode()) rip |= read(cpu.idtBase + vector * 16 + 8, 4, Via.System) << 32;
  const selector = u32(gate >> 16) & 0xffff;
  const code = readDescriptor(selector);
  if (!isCode(code) || privilegeOf(code) > cpu.privilege) rejectSelector(selector);
  claimDescriptor(selector, code);
  if (inLongMode() && (codeSizeOf(code) != 8 || code & BIG)) rejectSelector(selector);
  const privilege = code & CONFORMING ? u32(cpu.privilege) : privilegeOf(code);
  const goesInward = privilege < cpu.privilege;

  let stackSelector = privilege;
  let stack: u64 = 0;
  const unit: u32 = gate & WIDE_GATE ? 4 : 2;
  if (inLongMode()) {
    const ist = u32(gate >> 32) & 7;
    const field = ist != 0 ? IST_FIELDS + ist * 8 : FIRST_STACK_FIELD + privilege * 8;
    beginFrame(0, (ist != 0 || goesInward ? readTaskState(field, 8) : register(RSP)) & ~15, 8, 8, privilege);
  } else if (goesInward) {
    const pointer = readTaskState(FIRST_STACK_FIELD + privilege * 8, 4);
    stackSelector = u32(readTaskState(FIRST_STACK_FIELD + privilege * 8 + 4, 2));
    stack = checkStackSegment(stackSelector, privilege, false, Vector.InvalidTss);
    beginFrame(baseOf(stack), pointer, stack & BIG ? 4 : 2, unit, privilege);
  } else {
    beginFrame(register(baseSlot(Segment.Ss)), register(RSP), cpu.legacyStackSize, unit, privilege);
  }
  if (!isCanonical(rip)) return raiseProtection();
  pushReturn(vector, cause, errorCode, inLongMode() || goesInward);
  if (session.faulted) return;

  if (goesInward) setStackSegment(stackSelector, stack);
  setRegister(RSP, framePointer & maskOf(max(framePointerSize, 4)));
  setCodeSegment((selector & ~3) | privilege, code, rip);
  cpu.systemFlags &= ~(TF | NT | RF | (gate & TRAP_GATE ? 0 : IF));
}

function isContributory(vector: u32): bool {
  return vector == Vector.DivideError || (vector >= u32(Vector.InvalidTss) && vector < u32(Vector.PageFault));
}

/** Tells the host, if it has asked, that the handler of an exception with this frame is next. */
export function reportException(vector: u32, errorCode: u32, rip: u64, rsp: u64): void {
  if (!session.stopOnExceptions) return;
  requestStop(StopCode.Exception, vector);
  setStopDetail(StopDetail.ErrorCode, errorCode);
  setStopDetail(StopDetail.Address, rip);
  setStopDetail(StopDetail.StackPointer, rsp);
  setStopDetail(StopDetail.FaultAddress, cpu.cr2);
}

/** Delivers an event or fault, and whatever its delivery raises, up to a triple fault. */
export function deliver(vector: u32, cause: Cause, errorCode: u32, isException: bool): void {
  const rip = cpu.rip;
  const rsp = register(RSP);
  while (board.finalStop != StopCode.Unsupported) {
    session.faulted = false;
    enterHandler(vector, cause, errorCode);
    if (!session.faulted) {
      if (isException) reportException(vector, errorCode, rip, rsp);
      return;
    }
    const wasFault = cause == Cause.Fault;
    if (wasFault && vector == Vector.DoubleFault) {
      stopForGood(StopCode.TripleFault, 0);
      break;
    }
    // Delivery raises only page faults and contributory exceptions.
    const next = session.faultVector;
    const doubles =
      wasFault && (vector == Vector.PageFault || (isContributory(vector) && isContributory(next)));
    vector = doubles ? Vector.DoubleFault : next;
    errorCode = doubles ? 0 : session.faultCode | (next == Vector.PageFault ? 0 : DURING_EVENT);
    cause = Cause.Fault;
    isException = true;
  }
  session.faulted = false;
}

/** The fault takes one instruction's time, which the caller counts. */
export function deliverRaised(): void {
  session.faultTime = board.time + 1;
  deliver(session.faultVector, Cause.Fault, session.faultCode, true);
}
