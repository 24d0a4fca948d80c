// Where exceptions and panics meet: the fault is logged, and the task that it struck is unwound.
import { powerOff } from "../base/power";
import { print } from "../base/serial";
import { currentCpu, currentTask } from "../cpu/cpu";
import { KillReason, Resource, type Task } from "../tasks/task";
import { FaultEntry, logFault } from "./fault_log";
import { cellThatCalled, printStackTrace } from "./stack_trace";
import { startUnwinding } from "./unwinder";

/**
 * Comes before anything else that a fault leads to.
 * @noinline
 */
export function beginKill(): void {
  if (currentCpu().task === null) {
    print("fault before the first task\n");
    powerOff(1);
  }
}

/** It is taken first, so that a fault in it does not call it again. */
function runKillHandler(task: Task): void {
  const handler = task.killHandler;
  task.killHandler = null;
  if (handler !== null) handler(task.killReason);
}

export function killCurrentTask(fault: Own<FaultEntry>): never {
  const task = currentTask();
  task.killReason = fault.reason;
  currentCpu().spinningOn = 0;
  task.noteWait(Resource.None, 0);
  logFault(fault);
  printStackTrace();
  runKillHandler(task);
  startUnwinding();
}

export function killPanickedTask(message: string): void {
  beginKill();
  print("panic: ");
  print(message);
  print("\n");
  const cell = cellThatCalled("panic");
  const fault: Own<FaultEntry> = box(new FaultEntry(KillReason.Panic, 0));
  fault.faultingCell = cell;
  killCurrentTask(fault);
}
