// Takes the place of the kernel's cell of this name. It has a queue for each of up to 72 processors, of which only
// the first runs, and it removes a task in either of the two ways of Figure 4.
import { shareAgain } from "theseus-fi/kernel/base/shared";
import { Vec } from "theseus-fi/kernel/base/vec";
import { SpinLock } from "theseus-fi/kernel/sync/spin_lock";
import type { Task, TaskRef } from "theseus-fi/kernel/tasks/task";

export const MOST_QUEUES = 72;

export class RunQueue {
  readonly lock: Inline<SpinLock> = new SpinLock();
  readonly tasks: Inline<Vec<Own<TaskRef>>> = new Vec<Own<TaskRef>>();

  remove(task: Task): void {
    using guard = this.lock.lock();
    for (let index = this.tasks.length; index > 0; index--)
      if (this.tasks.items[index - 1].target === task) drop(this.tasks.removeAt(index - 1));
  }
}

export const RUN_QUEUES = fixedArray<Inline<RunQueue>, typeof MOST_QUEUES>();
let queueCount: usize = 1;
/** The scheduler's state has spilled into the task, which knows its queue. */
let tasksKnowTheirQueue: boolean = false;

export function configureRunQueues(count: usize, spilled: boolean): void {
  queueCount = count;
  tasksKnowTheirQueue = spilled;
}

export function leastBusyCpu(): usize {
  return 0;
}

export function addToRunQueue(task: Task): void {
  using guard = RUN_QUEUES[task.cpuIndex].lock.lock();
  RUN_QUEUES[task.cpuIndex].tasks.push(shareAgain(task));
}

export function removeFromRunQueues(task: Task): void {
  if (tasksKnowTheirQueue) RUN_QUEUES[task.cpuIndex].remove(task);
  else for (const queue of RUN_QUEUES.slice(0, queueCount)) queue.remove(task);
}
