// `guard-unwinder`: exceptions have a stack of their own, the unwinder crosses their frames exactly, and it skips
// frames that it cannot trust.
import { currentTask } from "../cpu/cpu";
import { HandlerStack, type InterruptFrame } from "../cpu/descriptor_tables";
import { INSTRUCTION_POINTER, STACK_POINTER } from "../recovery/frame_rules";
import { abandonUnwinding, Obstacle, type Unwinding } from "../recovery/unwinder";
import { RunState } from "../tasks/task";
import { TaskTable } from "./task_table";

type Handler = (frame: InterruptFrame) => void;
type FrameStep = (unwinding: Unwinding, address: usize) => usize;

const EXCEPTION_VECTORS = 32;
const MOST_ATTEMPTS = 2;

/** How often the task's unwinding has started. */
const ATTEMPTS = new TaskTable<u64>();
/** 1 once the handler's own frames are behind it. */
const LEFT_HANDLER = new TaskTable<u64>();

/** @wraps ../cpu/descriptor_tables::setHandler */
export function setHandlerOnSafeStack(
  plain: (vector: usize, handler: Handler, stack: HandlerStack) => void,
  vector: usize,
  handler: Handler,
  stack: HandlerStack,
): void {
  const isExposed = vector < EXCEPTION_VECTORS && stack === HandlerStack.Interrupted;
  plain(vector, handler, isExposed ? HandlerStack.DoubleFault : stack);
}

/** @wraps ../recovery/unwinder::prepareUnwinding */
export function prepareUnlessHopeless(plain: () => usize): usize {
  // An exception's stub has done this, but a panic has none.
  clearDirectionFlag();
  ATTEMPTS.set(ATTEMPTS.get() + 1);
  if (ATTEMPTS.get() > MOST_ATTEMPTS) abandonUnwinding(Obstacle.RepeatedFaults, 0);
  // A landing pad may turn interrupts on, and a task that is not runnable would then never come back.
  if (currentTask().state === RunState.Exited) abandonUnwinding(Obstacle.RepeatedFaults, 0);
  currentTask().unblock();
  LEFT_HANDLER.set(0);
  return plain();
}

/** @wraps ../recovery/unwinder::unwindFrame */
export function unwindFrameOnOwnStack(plain: FrameStep, unwinding: Unwinding, address: usize): usize {
  if (unwinding.nextWasInterrupted) LEFT_HANDLER.set(1);
  const stack = currentTask().stack!;
  if (LEFT_HANDLER.get() !== 0 && unwinding.next[STACK_POINTER] - stack.start >= stack.end - stack.start)
    abandonUnwinding(Obstacle.StrayStack, address);
  return plain(unwinding, address);
}

/**
 * Synchronous tables only guess an interrupted frame's pad. A wrong one drops whatever its registers hold, which
 * does more harm than a leak.
 * @wraps ../recovery/unwinder::landingPadOf
 */
export function padUnlessGuessed(plain: FrameStep, unwinding: Unwinding, address: usize): usize {
  return unwinding.currentWasInterrupted && !unwindsAsynchronously() ? 0 : plain(unwinding, address);
}

/** @wraps ../recovery/unwinder::nextAddress */
export function exactAddress(plain: (unwinding: Unwinding) => usize, unwinding: Unwinding): usize {
  return unwinding.nextWasInterrupted ? unwinding.next[INSTRUCTION_POINTER] : plain(unwinding);
}

/**
 * The frame's rules have read the one that the processor pushed.
 * @wraps ../recovery/unwinder::interruptedStackPointer
 */
export function pushedStackPointer(_plain: (unwinding: Unwinding) => usize, unwinding: Unwinding): usize {
  return unwinding.next[STACK_POINTER];
}

/** @wraps ../recovery/stack_trace::printStackTrace */
export function skipStackTrace(_plain: () => void): void {
  // It would follow a corrupted stack unchecked.
}

/**
 * A switch of tasks keeps the flags, so a wrong one would pass from a task that fails to each of its successors.
 * @wraps ../tasks/task_exit::exitTask
 */
export function exitForwards(plain: () => never): never {
  clearDirectionFlag();
  plain();
}
