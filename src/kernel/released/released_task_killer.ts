// `theseus-fi/kernel/recovery/task_killer`.
import { currentTask } from "../cpu/cpu";
import { FaultEntry } from "../recovery/fault_log";
import { beginKill, killCurrentTask } from "../recovery/task_killer";
import { KillReason } from "../tasks/task";

export * from "../recovery/task_killer";

export function prepareForKills(): void {
  // Done at boot.
}

/** Kills the calling task as a watchdog would. The cell of `address` takes the blame, or else the task's own. */
export function killStuckTask(address: usize): never {
  beginKill();
  const blamed = address === 0 ? addressOf(currentTask().entry) : address;
  killCurrentTask(box(new FaultEntry(KillReason.Watchdog, blamed)));
}
