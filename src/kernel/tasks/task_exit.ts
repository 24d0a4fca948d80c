// The end of a task's life. A return and a kill both come here, so both release the same states (T.2).
import { shareAgain } from "../base/shared";
import { currentCpu, currentTask } from "../cpu/cpu";
import { recoverFromLoggedFaults } from "../recovery/fault_recovery";
import { holdInterrupts } from "../sync/held_interrupts";
import { startIdleTask } from "./idle";
import { leastBusyCpu, removeFromRunQueues } from "./runqueue_round_robin";
import { schedule } from "./scheduler";
import { createTask, startTask } from "./spawn";
import { RunState, type Task } from "./task";
import { wakeJoiners } from "./task_join";
import { removeFromTaskList } from "./task_list";

/**
 * The successor takes over the argument.
 * @noinline
 */
function restartTask(ended: Task): void {
  if (ended.idle) startIdleTask();
  else {
    using successor = createTask(ended.name, ended.entry, ended.argument);
    successor.target.restartable = true;
    successor.target.ownedArgument = take(ended.ownedArgument);
    startTask(successor.target, leastBusyCpu());
  }
  ended.restartable = false;
}

/**
 * Interrupts are off. From here on the task counts as dead: a lock that it still holds stays taken.
 * @noinline
 */
function retireTask(task: Task): void {
  currentCpu().departedTask = shareAgain(task);
  removeFromTaskList(task);
  wakeJoiners(task);
}

/**
 * Nothing on the task's stack owns anything any more.
 * @noinline
 */
export function exitTask(): never {
  const task = currentTask();
  task.unwinding = null;
  if (!task.restartable) task.ownedArgument = null;
  // Once it has exited it is never scheduled again, so it must keep the processor until its successor exists.
  using held = holdInterrupts();
  atomicSwap(task.state, RunState.Exited);
  removeFromRunQueues(task);
  if (task.restartable) {
    recoverFromLoggedFaults();
    restartTask(task);
  }
  retireTask(task);
  for (;;) schedule();
}

/** @symbol __task_returned */
export function exitAfterReturn(): never {
  exitTask();
}
