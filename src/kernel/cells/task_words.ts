// Visits every quadword in which a task can hold a pointer into a cell: its live stack, and the task itself, which
// has the function and argument of a restart.
import { currentTask, onlineCpus } from "../cpu/cpu";
import { PAGE_SIZE } from "../memory/frame_allocator";
import { STACK_PAGES } from "../memory/stack";
import type { Task } from "../tasks/task";
import { TASKS, TASKS_LOCK } from "../tasks/task_list";

export interface WordVisitor {
  visit(words: Slice<usize>): void;
}

export function wordsBetween(start: usize, end: usize): Slice<usize> {
  return sliceAt<usize>(start, (end - start) / 8);
}

/** For another task than the caller. Of one that is running, only the end of its stack is known. */
export function stackPointerOf(task: Task): usize {
  for (const cpu of onlineCpus())
    if (cpu.task === task)
      return cpu.pausedAt !== 0 ? cpu.pausedAt : task.stack!.end - STACK_PAGES * PAGE_SIZE;
  return task.savedStackPointer;
}

/**
 * The caller's stack is visited from this frame up, which includes the registers that its callers saved.
 * @noinline
 */
export function visitTaskWords<V extends WordVisitor>(visitor: V): void {
  using guard = TASKS_LOCK.lock();
  for (const entry of TASKS.items) {
    const task = entry.target;
    const bottom = task === currentTask() ? readStackPointer() : stackPointerOf(task);
    visitor.visit(wordsBetween(bottom, task.stack!.end));
    visitor.visit(wordsBetween(addressOf(task), addressOf(task) + sizeOf<Inline<Task>>()));
  }
}
