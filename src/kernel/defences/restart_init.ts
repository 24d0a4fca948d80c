// `restart-init`: the first task, which alone can end the run, is restartable. Its successor passes over the steps of
// the workload runner that are done, so no workload runs twice.
import type { Failure } from "../base/failure";
import { currentTask } from "../cpu/cpu";
import { exitAfterReturn } from "../tasks/task_exit";

type Call = (cellName: string, path: string, failure: Failure) => boolean;

let stepsDone: u64 = 0;
/** By the present attempt, whether it took them or passed over them. */
let stepsReached: u64 = 0;
let anyJobBegan: boolean = false;
let failedBefore: boolean = false;

/** @inline */
function once(step: () => void): void {
  if (stepsReached++ < stepsDone) return;
  step();
  stepsDone = stepsReached;
}

/** @wraps ../../workloads/runner/workload_runner::main */
export function runRestartably(plain: () => u64): u64 {
  currentTask().restartable = true;
  stepsReached = 0;
  const status = plain();
  // Corrupted code may fail without a fault. A failure before the first job is the command line's.
  if (status === 0 || failedBefore || !anyJobBegan) return status;
  failedBefore = true;
  exitAfterReturn();
}

/** @wraps ../../workloads/runner/journal::createJournal */
export function createJournalOnce(plain: () => void): void {
  once(plain);
}

/** @wraps ../../workloads/runner/workload_runner::callInto */
export function callOnce(plain: Call, cellName: string, path: string, failure: Failure): boolean {
  if (stepsReached++ < stepsDone) return true;
  if (!plain(cellName, path, failure)) return false;
  stepsDone = stepsReached;
  return true;
}

/** @wraps ../../workloads/runner/job::releaseJob */
export function releaseOnce(plain: () => void): void {
  anyJobBegan = true;
  once(plain);
}

/** @wraps ../../workloads/runner/job::awaitJobEnd */
export function awaitOnce(plain: () => void): void {
  once(plain);
}
