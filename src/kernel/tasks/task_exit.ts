// The end of a task's life. A return and a kill both come here, so both release the same states (T.2).
import { shareAgain } from "../base/shared";
import { currentCpu, currentTask } from "../cpu/cpu";
import { recoverFromLoggedFaults } from "../recovery/fault_recovery";
import { startIdleTask } from "./idle";
import { removeFromRunQueues } from "./runqueue_round_robin";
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
    startTask(successor.target, ended.cpuIndex);
  }
  ended.restartable = false;
}

/**
 * From here on the task counts as dead: a lock that it still holds stays taken.
 * @noinline
 */
function retireTask(task: Task): void {
  disableInterrupts();
  currentCpu().departedTask = shareAgain(task);
  atomicSwap(task.state, RunState.Exited);
  removeFromRunQueues(task);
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
  if (task.restartable) {
    recoverFromLoggedFaults();
    restartTask(task);
  }
  task.ownedArgument = null;
  retireTask(task);
  for (;;) schedule();
}

/** @symbol __task_returned */
export function exitAfterReturn(): never {
  exitTask();
}
