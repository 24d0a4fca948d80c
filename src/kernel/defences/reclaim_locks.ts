// `reclaim-locks`: a lock or a token whose holder is dead may be taken.
import { currentCpu, currentTask, currentTaskId, onlineCpus } from "../cpu/cpu";
import type { Token } from "../ipc/token";
import type { BusyLock } from "../sync/busy_lock";
import type { Mutex } from "../sync/mutex";
import type { SpinLock } from "../sync/spin_lock";
import type { WaitQueue } from "../sync/wait_queue";
import { KillReason, type Task } from "../tasks/task";
import { isAlive, wakeAllTasks } from "../tasks/task_list";

const MOST_WAITERS = 64;

function runsElsewhere(taskId: u64): boolean {
  for (const cpu of onlineCpus()) if (cpu !== currentCpu() && cpu.taskId === taskId) return true;
  return false;
}

/**
 * A holder cannot be preempted, so a lock is abandoned unless its holder runs on another processor.
 * @wraps ../sync/spin_lock::takeIfFree
 */
export function takeAbandonedSpinLock(plain: (lock: SpinLock) => boolean, lock: SpinLock): boolean {
  const holder = lock.holder;
  if (holder !== 0 && !runsElsewhere(holder)) atomicCompareSwap(lock.holder, holder, 0);
  return plain(lock);
}

/**
 * A task that waits for itself has been unwound past the frame that held the lock.
 * @wraps ../sync/busy_lock::takeIfFree
 */
export function takeAbandonedBusyLock(plain: (lock: BusyLock) => boolean, lock: BusyLock): boolean {
  const holder = lock.holder;
  const isAbandoned =
    holder === currentTaskId() ? currentTask().killReason !== KillReason.None : !isAlive(holder);
  if (isAbandoned) atomicCompareSwap(lock.holder, holder, 0);
  return plain(lock);
}

/** @wraps ../sync/mutex::tryAcquire */
export function takeAbandonedMutex(plain: (mutex: Mutex) => boolean, mutex: Mutex): boolean {
  const holder = mutex.holder;
  if (holder !== 0 && !isAlive(holder)) atomicCompareSwap(mutex.holder, holder, 0);
  return plain(mutex);
}

/** @wraps ../ipc/token::tryTake */
export function takeAbandonedToken(plain: (token: Token) => boolean, token: Token): boolean {
  const holder = token.holder;
  if (holder !== 0 && !isAlive(holder)) atomicCompareSwap(token.holder, holder, 0);
  return plain(token);
}

/**
 * Those that sleep on a killed task's locks must try again.
 * @wraps ../tasks/task_exit::retireTask
 */
export function retireAndWakeWaiters(plain: (task: Task) => void, task: Task): void {
  plain(task);
  if (task.killReason !== KillReason.None) wakeAllTasks();
}

/**
 * A task that was woken for a dead one's sake stays queued, and would use up the next waiter's notification.
 * @wraps ../sync/wait_queue::WaitQueue::notifyOne
 */
export function notifyEveryWaiter(plain: (queue: WaitQueue) => boolean, queue: WaitQueue): boolean {
  let any = false;
  // A waiter on another processor may queue again as fast as it is woken.
  for (let left: u64 = MOST_WAITERS; left > 0 && plain(queue); left--) any = true;
  return any;
}
