// Exact tables need the exact instruction and stack pointer at which a frame was interrupted.
import { INSTRUCTION_POINTER, STACK_POINTER } from "../../recovery/frame_rules";
import type { Unwinding } from "../../recovery/unwinding_state";

/** @wraps ../../recovery/unwinder::nextAddress */
export function exactAddress(plain: (unwinding: Unwinding) => usize, unwinding: Unwinding): usize {
  return unwinding.nextWasInterrupted ? unwinding.next[INSTRUCTION_POINTER] : plain(unwinding);
}

/**
 * The frame's rules have read the one that the processor pushed.
 * @wraps ../../recovery/unwinder::interruptedStackPointer
 */
export function pushedStackPointer(_plain: (unwinding: Unwinding) => usize, unwinding: Unwinding): usize {
  return unwinding.next[STACK_POINTER];
}
