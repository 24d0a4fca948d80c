// Where exceptions and panics meet: the fault is logged, and the task that it struck is unwound.
import { powerOff } from "../base/power";
import { print } from "../base/serial";
import { currentCpu, currentTask } from "../cpu/cpu";
import { KillReason } from "../tasks/task";
import { FaultEntry, logFault } from "./fault_log";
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

export function killCurrentTask(fault: Own<FaultEntry>): never {
  const task = currentTask();
  task.killReason = fault.reason;
  currentCpu().spinningOn = 0;
  logFault(fault);
  startUnwinding();
}

export function killPanickedTask(message: string): void {
  beginKill();
  print("panic: ");
  print(message);
  print("\n");
  killCurrentTask(box(new FaultEntry(KillReason.Panic, 0)));
}
