// The first fields of the calling processor's `Cpu`, by their offsets from the GS base. They serve the cells that lie
// below tasks, and so cannot name that class.

export const MAX_CPUS = 8;

export const SELF_OFFSET = 0;
const INDEX_OFFSET = 8;
export const TASK_OFFSET = 16;
const TASK_ID_OFFSET = 24;
const SPINNING_ON_OFFSET = 32;

/** @inline */
export function currentCpuIndex(): usize {
  return readGs(INDEX_OFFSET);
}

/** @inline */
export function currentTaskId(): u64 {
  return readGs(TASK_ID_OFFSET);
}

/** @inline */
export function noteSpinningOn(lock: usize): void {
  writeGs(SPINNING_ON_OFFSET, lock);
}
