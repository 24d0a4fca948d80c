// Under asynchronous tables, a landing pad may run an interrupted routine again. This decides how often.
import { currentTask } from "../../cpu/cpu";
import { type FaultEntry, RecoveryAction } from "../../recovery/fault_log";
import { TaskTable } from "../task_table";

export type Routine = (a: u64, b: u64, c: u64, d: u64, e: u64) => void;

/** How often the task has faulted since its unwinding began. */
export const FAULT_COUNTS = new TaskTable<u64>();

/**
 * After a second fault it declines, since corrupted code or data would strike every time. The task then leaks one
 * value, and goes on to release the others.
 * @symbol __retry
 */
export function retry(routine: Routine, a: u64, b: u64, c: u64, d: u64, e: u64): void {
  if (FAULT_COUNTS.get() <= 1) routine(a, b, c, d, e);
}

/** @wraps ../../recovery/task_killer::beginKill */
export function countFault(plain: () => void): void {
  plain();
  FAULT_COUNTS.set(FAULT_COUNTS.get() + 1);
  // It may have been struck between blocking itself and sleeping.
  currentTask().unblock();
}

/** @wraps ../../tasks/task_exit::exitTask */
export function forgetFaults(plain: () => never): never {
  if (FAULT_COUNTS.get() !== 0) FAULT_COUNTS.set(0);
  plain();
}

/**
 * A retry meets the same corruption again, which must not hide what the first fault led to.
 * @wraps ../../recovery/fault_recovery::isAbout
 */
export function isFirstAbout(
  plain: (entry: FaultEntry, cell: string) => boolean,
  entry: FaultEntry,
  cell: string,
): boolean {
  return entry.action !== RecoveryAction.MultipleFault && plain(entry, cell);
}
