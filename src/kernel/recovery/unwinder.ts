// Unwinds the calling task's stack, frame by frame, and runs each frame's landing pad, which drops what it owns.
// It runs on the stack that it unwinds, so its own state lies on the heap. A fault in it starts it afresh.
import { cellInUseAt } from "../cells/cell_registry";
import { currentTask } from "../cpu/cpu";
import { receivesErrorCode } from "../cpu/descriptor_tables";
import { exitTask } from "../tasks/task_exit";
import { NO_CALL_SITE } from "./frame_description";
import { INSTRUCTION_POINTER, REGISTERS, STACK_POINTER } from "./frame_rules";
import { Unwinding } from "./unwinding_state";

export { Unwinding };

/** From the pushed code segment to the end of what the processor pushes. */
const REST_OF_PUSHED_FRAME = 32;

export enum Obstacle {
  /** No cell in use holds the frame's address. */
  UnknownCode,
  NoFrameDescription,
  UnusableRules,
  /** The address comes before every call site of a function that has landing pads. */
  NoCallSite,
  /** The task faulted again and again while it was being unwound. */
  RepeatedFaults,
  /** An interrupted frame, or one of its callers, lies outside the task's stack. */
  StrayStack,
  None,
}

function exitOnEmptyStack(_argument: u64): void {
  exitTask();
}

/** @noinline */
function finishUnwinding(): never {
  runOnStack(exitOnEmptyStack, 0, currentTask().stack!.end);
}

/**
 * The task still ends, and whatever its remaining frames own stays taken. The arguments are for a debugger.
 * @noinline
 */
export function abandonUnwinding(_obstacle: Obstacle, _address: usize): never {
  runOnStack(exitOnEmptyStack, 0, currentTask().stack!.end);
}

/** Zero if the frame owns nothing. */
function landingPadOf(unwinding: Unwinding, address: usize): usize {
  const pad = unwinding.description.landingPad(address);
  if (pad === NO_CALL_SITE) abandonUnwinding(Obstacle.NoCallSite, address);
  return pad;
}

export function isAtEnd(unwinding: Unwinding): boolean {
  return unwinding.next[INSTRUCTION_POINTER] === 0;
}

/**
 * Where the next frame is looked up. A return address may already belong to the next call site, or the next
 * function. Theseus also steps back from an interrupted instruction, and so finds the one before it.
 */
export function nextAddress(unwinding: Unwinding): usize {
  return unwinding.next[INSTRUCTION_POINTER] - 1;
}

/**
 * Theseus works the interrupted stack pointer out, and does not read the one that the processor pushed. It is right
 * only if there is an error code, the stack was aligned to 16 bytes, and the handler runs on that same stack.
 */
function interruptedStackPointer(unwinding: Unwinding): usize {
  const abovePushedFrame = unwinding.rules.frameAddress(unwinding.current);
  const hasErrorCode = receivesErrorCode(unwinding.description.functionStart);
  return hasErrorCode ? abovePushedFrame : abovePushedFrame - REST_OF_PUSHED_FRAME;
}

/** Makes the next frame, which is at `address`, the current one. It writes nothing to the stack. */
export function stepOut(unwinding: Unwinding, address: usize): Obstacle {
  const description = unwinding.description;
  const cell = cellInUseAt(address);
  if (cell === null) return Obstacle.UnknownCode;
  if (!description.find(cell, address)) return Obstacle.NoFrameDescription;
  repeatCopyWords(unwinding.current.address, unwinding.next.address, REGISTERS);
  if (
    !unwinding.rules.evaluate(description, address) ||
    !unwinding.rules.stepOut(unwinding.current, unwinding.next)
  )
    return Obstacle.UnusableRules;
  if (description.isInterruptFrame) unwinding.next[STACK_POINTER] = interruptedStackPointer(unwinding);
  unwinding.currentWasInterrupted = unwinding.nextWasInterrupted;
  unwinding.nextWasInterrupted = description.isInterruptFrame;
  return Obstacle.None;
}

/**
 * Steps out of one frame, and returns its landing pad or zero.
 * @noinline
 */
function unwindFrame(unwinding: Unwinding, address: usize): usize {
  const obstacle = stepOut(unwinding, address);
  if (obstacle !== Obstacle.None) abandonUnwinding(obstacle, address);
  return landingPadOf(unwinding, address);
}

/**
 * Every landing pad ends by calling this.
 * @symbol _Unwind_Resume
 * @noinline
 */
export function resumeUnwinding(): never {
  const unwinding = currentTask().unwinding!;
  for (;;) {
    if (isAtEnd(unwinding)) finishUnwinding();
    const pad = unwindFrame(unwinding, nextAddress(unwinding));
    if (pad === 0) continue;
    unwinding.rules.prepareLanding(unwinding.description, unwinding.current);
    unwinding.current[INSTRUCTION_POINTER] = pad;
    restoreRegisters(unwinding.current.address);
  }
}

/** @noinline */
function prepareUnwinding(): usize {
  const task = currentTask();
  task.unwinding = box(new Unwinding());
  return task.unwinding.next.address;
}

/**
 * It owns nothing, so that its frame is the same when it is unwound as when its registers were captured.
 * @noinline
 */
export function startUnwinding(): never {
  captureRegisters(prepareUnwinding());
  resumeUnwinding();
}
