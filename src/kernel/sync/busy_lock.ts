// Rust's spin::Mutex, which guards Theseus's files, windows and cells. It leaves interrupts as they are, so its
// holder may be preempted, and a waiter spins through its time slices.
import { currentTask, currentTaskId } from "../cpu/cpu";
import { Resource } from "../tasks/task";

/**
 * While one exists, its task holds the lock.
 * @value
 */
export class BusyGuard {
  constructor(private readonly lock: BusyLock) {}

  /** @inline */
  [Symbol.dispose](): void {
    releaseBusyLock(this.lock);
  }
}

export class BusyLock {
  /** The id of the task that holds it, or zero. */
  holder: u64 = 0;

  /** @inline */
  lock(): Own<BusyGuard> {
    if (atomicCompareSwap(this.holder, 0, currentTaskId()) !== 0) spinUntilFree(this);
    return new BusyGuard(this);
  }
}

/** @inline */
export function releaseBusyLock(lock: BusyLock): void {
  compilerFence();
  lock.holder = 0;
}

function takeIfFree(lock: BusyLock): boolean {
  return lock.holder === 0 && atomicCompareSwap(lock.holder, 0, currentTaskId()) === 0;
}

/** @noinline */
export function spinUntilFree(lock: BusyLock): void {
  const task = currentTask();
  task.noteWait(Resource.Mutex, placeOf(lock.holder));
  while (!takeIfFree(lock)) spinHint();
  task.noteWait(Resource.None, 0);
}
