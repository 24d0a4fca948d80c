import { currentTask, currentTaskId } from "../cpu/cpu";
import { Resource } from "../tasks/task";
import { WaitQueue, wakeAll } from "./wait_queue";

/**
 * While one exists, its task holds the mutex. Like a `SpinGuard`, it exists before the mutex is taken.
 * @value
 */
export class MutexGuard {
  constructor(private readonly mutex: Mutex) {}

  [Symbol.dispose](): void {
    releaseIfHeld(this.mutex);
  }
}

/** @inline */
function releaseIfHeld(mutex: Mutex): void {
  onUnwind(true, releaseIfHeld, mutex);
  if (mutex.holder === currentTaskId()) mutex.release();
}

function tryAcquire(mutex: Mutex): boolean {
  return atomicCompareSwap(mutex.holder, 0, currentTaskId()) === 0;
}

/** A lock whose waiters sleep. Its holder may be preempted, and may sleep too. */
export class Mutex {
  /** The id of the task that holds it, or zero. */
  holder: u64 = 0;
  private readonly waiters: Inline<WaitQueue> = new WaitQueue();

  lock(): Own<MutexGuard> {
    const guard: Own<MutexGuard> = new MutexGuard(this);
    if (!tryAcquire(this)) {
      const task = currentTask();
      task.noteWait(Resource.Mutex, placeOf(this.holder));
      this.waiters.waitUntil<Mutex>(tryAcquire, this);
      task.noteWait(Resource.None, 0);
    }
    return guard;
  }

  release(): void {
    onUnwind(true, wakeAll, this.waiters);
    atomicSwap(this.holder, 0);
    this.waiters.notifyOne();
  }
}
