import { shareAgain } from "../base/shared";
import { Vec } from "../base/vec";
import { currentTask } from "../cpu/cpu";
import { setAlarm } from "../tasks/alarm";
import { schedule } from "../tasks/scheduler";
import type { TaskRef } from "../tasks/task";
import { SpinLock } from "./spin_lock";

/** Tasks that sleep until a condition holds. Whoever makes it hold then notifies the queue. */
export class WaitQueue {
  private readonly lock: Inline<SpinLock> = new SpinLock();
  private readonly waiters: Inline<Vec<Own<TaskRef>>> = new Vec<Own<TaskRef>>();

  /** The condition is tested under the queue's lock, so no notification is lost. It must not sleep. */
  waitUntil<A>(condition: (argument: A) => boolean, argument: A): void {
    while (!this.passOrBlock<A>(condition, argument)) schedule();
  }

  /** False if the condition still fails after that many time slices. */
  waitAtMost<A>(slices: u64, condition: (argument: A) => boolean, argument: A): boolean {
    using alarm = setAlarm(slices);
    let passed = this.passOrBlock<A>(condition, argument);
    while (!passed && !alarm.rang) {
      schedule();
      passed = this.passOrBlock<A>(condition, argument);
    }
    // The alarm wakes a task without taking it off the queue.
    currentTask().unblock();
    this.dequeueCurrentTask();
    return passed;
  }

  private passOrBlock<A>(condition: (argument: A) => boolean, argument: A): boolean {
    using guard = this.lock.lock();
    if (condition(argument)) return true;
    this.enqueueCurrentTask();
    return false;
  }

  private enqueueCurrentTask(): void {
    const task = currentTask();
    let queued = false;
    for (const waiter of this.waiters.items) if (waiter.target === task) queued = true;
    if (!queued) this.waiters.push(shareAgain(task));
    task.block();
  }

  private dequeueCurrentTask(): void {
    using guard = this.lock.lock();
    for (let index = this.waiters.length; index > 0; index--)
      if (this.waiters.items[index - 1].target === currentTask()) drop(this.waiters.removeAt(index - 1));
  }

  /** Wakes the longest waiter, even one that was killed since. False if there is none. */
  notifyOne(): boolean {
    using guard = this.lock.lock();
    if (this.waiters.length === 0) return false;
    this.waiters.items[0].target.unblock();
    drop(this.waiters.removeAt(0));
    return true;
  }

  notifyAll(): void {
    while (this.notifyOne());
  }
}

/**
 * For `onUnwind`, where a notification may have been cut short. Waiters test their conditions again anyway.
 * @inline
 */
export function wakeAll(queue: WaitQueue): void {
  queue.notifyAll();
}
