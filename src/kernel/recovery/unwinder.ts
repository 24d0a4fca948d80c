// Unwinds the calling task's stack, frame by frame, and runs each frame's landing pad, which drops what it owns.
// It runs on the stack that it unwinds, so its own state lies on the heap. A fault in it starts it afresh.
import { cellWithCodeAt } from "../cells/cell_registry";
import { currentTask } from "../cpu/cpu";
import { exitTask } from "../tasks/task_exit";
import { NO_CALL_SITE } from "./frame_description";
import { INSTRUCTION_POINTER, REGISTERS } from "./frame_rules";
import { Unwinding } from "./unwinding_state";

export { Unwinding };

export enum Obstacle {
  /** No cell holds the frame's address. */
  UnknownCode,
  NoFrameDescription,
  UnusableRules,
  /** The address comes before every call site of a function that has landing pads. */
  NoCallSite,
  /** The task faulted again and again while it was being unwound. */
  RepeatedFaults,
  /** An interrupted frame, or one of its callers, lies outside the task's stack. */
  StrayStack,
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

/**
 * Steps out of one frame, and returns its landing pad or zero.
 * @noinline
 */
function unwindFrame(unwinding: Unwinding, address: usize): usize {
  const description = unwinding.description;
  const cell = cellWithCodeAt(address);
  if (cell === null) abandonUnwinding(Obstacle.UnknownCode, address);
  if (!description.find(cell, address)) abandonUnwinding(Obstacle.NoFrameDescription, address);
  repeatCopyWords(unwinding.current.address, unwinding.next.address, REGISTERS);
  if (
    !unwinding.rules.evaluate(description, address) ||
    !unwinding.rules.stepOut(unwinding.current, unwinding.next)
  )
    abandonUnwinding(Obstacle.UnusableRules, address);
  const pad = landingPadOf(unwinding, address);
  unwinding.nextWasInterrupted = description.isInterruptFrame;
  return pad;
}

/**
 * Every landing pad ends by calling this.
 * @symbol _Unwind_Resume
 * @noinline
 */
export function resumeUnwinding(): never {
  const unwinding = currentTask().unwinding!;
  for (;;) {
    const resumeAt = unwinding.next[INSTRUCTION_POINTER];
    if (resumeAt === 0 && !unwinding.nextWasInterrupted) finishUnwinding();
    // A return address may already belong to the next call site, or the next function.
    const pad = unwindFrame(unwinding, unwinding.nextWasInterrupted ? resumeAt : resumeAt - 1);
    if (pad === 0) continue;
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
