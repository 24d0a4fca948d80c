// The processor's exceptions. Each but the two debugging traps kills the task that raised it.
import { print, printDecimal, printHex } from "../base/serial";
import { HandlerStack, type InterruptFrame, setHandler, VECTOR_COUNT } from "../cpu/descriptor_tables";
import { KillReason } from "../tasks/task";
import { FaultEntry } from "./fault_log";
import { beginKill, killCurrentTask } from "./task_killer";

enum Vector {
  DivideError = 0,
  Debug = 1,
  Breakpoint = 3,
  Overflow = 4,
  BoundRange = 5,
  InvalidOpcode = 6,
  DeviceNotAvailable = 7,
  DoubleFault = 8,
  InvalidTss = 10,
  SegmentNotPresent = 11,
  GeneralProtection = 13,
  PageFault = 14,
  FirstInterrupt = 32,
}

/** @noinline */
function handleException(frame: InterruptFrame, vector: Vector): never {
  const accessedAddress: usize = vector === Vector.PageFault ? readControlRegister(2) : 0;
  beginKill();
  print("exception ");
  printDecimal(vector);
  print(" at ");
  printHex(frame.rip);
  print("\n");
  const fault: Own<FaultEntry> = box(new FaultEntry(KillReason.Exception, frame.rip));
  fault.vector = vector;
  fault.errorCode = frame.errorCode;
  fault.accessedAddress = accessedAddress;
  killCurrentTask(fault);
}

function reportTrap(what: string, frame: InterruptFrame): void {
  print(what);
  printHex(frame.rip);
  print("\n");
}

/** @interrupt */
function onDivideError(frame: InterruptFrame): void {
  handleException(frame, Vector.DivideError);
}

/** @interrupt */
function onDebug(frame: InterruptFrame): void {
  reportTrap("debug trap at ", frame);
}

/** @interrupt */
function onBreakpoint(frame: InterruptFrame): void {
  reportTrap("breakpoint at ", frame);
}

/** @interrupt */
function onOverflow(frame: InterruptFrame): void {
  handleException(frame, Vector.Overflow);
}

/** @interrupt */
function onBoundRange(frame: InterruptFrame): void {
  handleException(frame, Vector.BoundRange);
}

/** @interrupt */
function onInvalidOpcode(frame: InterruptFrame): void {
  handleException(frame, Vector.InvalidOpcode);
}

/** @interrupt */
function onDeviceNotAvailable(frame: InterruptFrame): void {
  handleException(frame, Vector.DeviceNotAvailable);
}

/**
 * Only a stray `int` reaches it.
 * @interrupt
 */
function onUnexpected(frame: InterruptFrame): void {
  reportTrap("unexpected interrupt at ", frame);
  for (;;) spinHint();
}

/** @interrupt error-code */
function onDoubleFault(frame: InterruptFrame): void {
  handleException(frame, Vector.DoubleFault);
}

/** @interrupt error-code */
function onInvalidTss(frame: InterruptFrame): void {
  handleException(frame, Vector.InvalidTss);
}

/** @interrupt error-code */
function onSegmentNotPresent(frame: InterruptFrame): void {
  handleException(frame, Vector.SegmentNotPresent);
}

/** @interrupt error-code */
function onGeneralProtection(frame: InterruptFrame): void {
  handleException(frame, Vector.GeneralProtection);
}

/** @interrupt error-code */
function onPageFault(frame: InterruptFrame): void {
  handleException(frame, Vector.PageFault);
}

/**
 * Fills the interrupts' vectors too, so it comes before their handlers are installed. As in Theseus, a stack fault
 * has no handler, and becomes a double fault.
 */
export function installExceptionHandlers(): void {
  const stack = HandlerStack.Interrupted;
  for (let vector: usize = Vector.FirstInterrupt; vector < VECTOR_COUNT; vector++)
    setHandler(vector, onUnexpected, stack);
  setHandler(Vector.DivideError, onDivideError, stack);
  setHandler(Vector.Debug, onDebug, stack);
  setHandler(Vector.Breakpoint, onBreakpoint, stack);
  setHandler(Vector.Overflow, onOverflow, stack);
  setHandler(Vector.BoundRange, onBoundRange, stack);
  setHandler(Vector.InvalidOpcode, onInvalidOpcode, stack);
  setHandler(Vector.DeviceNotAvailable, onDeviceNotAvailable, stack);
  setHandler(Vector.InvalidTss, onInvalidTss, stack);
  setHandler(Vector.SegmentNotPresent, onSegmentNotPresent, stack);
  setHandler(Vector.GeneralProtection, onGeneralProtection, stack);
  setHandler(Vector.PageFault, onPageFault, stack);
  setHandler(Vector.DoubleFault, onDoubleFault, HandlerStack.DoubleFault);
}
