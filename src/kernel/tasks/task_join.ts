// Lets a task sleep until another has exited. The task list's lock keeps a wake-up from being lost.
import { currentTask } from "../cpu/cpu";
import { schedule } from "./scheduler";
import { RunState, type Task } from "./task";
import { TASKS, TASKS_LOCK } from "./task_list";

function passOrBlock(awaited: Task): boolean {
  using guard = TASKS_LOCK.lock();
  if (awaited.state === RunState.Exited) return true;
  currentTask().block();
  return false;
}

/** @symbol __await_exit */
export function awaitExit(awaited: Task): void {
  currentTask().joining = awaited;
  while (!passOrBlock(awaited)) schedule();
  currentTask().joining = null;
}

export function wakeJoiners(exited: Task): void {
  using guard = TASKS_LOCK.lock();
  for (const task of TASKS.items) if (task.target.joining === exited) task.target.unblock();
}
