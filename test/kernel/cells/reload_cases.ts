// Runs a restartable task into the trouble that `case=` names, and shows how the kernel dealt with it.
import { textOption } from "theseus-fi/kernel/base/options";
import { panic } from "theseus-fi/kernel/base/panic";
import { print, printDecimal } from "theseus-fi/kernel/base/serial";
import { Vec } from "theseus-fi/kernel/base/vec";
import { kernelNamespace } from "theseus-fi/kernel/cells/cell_registry";
import { allowWrites } from "theseus-fi/kernel/memory/page_table";
import { FAULT_LOG } from "theseus-fi/kernel/recovery/fault_log";
import { reloadCell } from "theseus-fi/kernel/recovery/fault_recovery";
import { armWatchdog } from "theseus-fi/kernel/recovery/watchdog";
import { WaitQueue } from "theseus-fi/kernel/sync/wait_queue";
import { setKillHandler, spawnRestartable, stopRestarting } from "theseus-fi/kernel/tasks/spawn";
import type { KillReason } from "theseus-fi/kernel/tasks/task";
import { show } from "./findings";
import { addToTotal, itemAt, readAt } from "./tally_service";

const UD2: u16 = 0x0b0f;
const MOST_ATTEMPTS = 6;

/** A reload would shift it if it lay on a stack. */
let addressBefore: usize = 0;

class Progress {
  attempts: u64 = 0;
  done: boolean = false;
  /** On the heap, so that no reload shifts it. */
  oldReader: usize = addressOf(readAt);
  readonly waiters: Inline<WaitQueue> = new WaitQueue();
}

class Work {
  constructor(readonly progress: Progress) {}
}

function attempt(work: Work): u64 {
  const progress = work.progress;
  const how = textOption("case", "");
  progress.attempts++;
  if (progress.attempts < MOST_ATTEMPTS) {
    if (how === "persistent") readAt(8);
    if (how === "panic" && progress.attempts < 3) itemAt(sliceAt<u64>(8, 0), 0);
    if (how === "multiple" && progress.attempts === 1) {
      setKillHandler((_reason: KillReason): void => drop(readAt(8)));
      panic("on purpose");
    }
    if (how === "multiple" && progress.attempts === 2) readAt(8);
    if (how === "old-copy" && progress.attempts < 3) at<(address: usize) => u64>(progress.oldReader)(8);
    if (how === "asleep" && progress.attempts === 1) progress.waiters.waitUntil<Progress>(isDone, progress);
    if (how === "error" && progress.attempts < 3) return 1;
    addToTotal(2);
  }
  stopRestarting();
  progress.done = true;
  progress.waiters.notifyAll();
  return 0;
}

function isDone(progress: Progress): boolean {
  return progress.done;
}

function runAttempts(): u64 {
  const progress = leak(box(new Progress()));
  if (textOption("case", "") === "old-copy") reloadCell("tally_service");
  drop(spawnRestartable<Work>("worker", attempt, box(new Work(progress))));
  progress.waiters.waitUntil<Progress>(isDone, progress);
  return progress.attempts;
}

/** A task runs to its end after each reload, so the new copy is used at once. */
function reloadEveryCell(): void {
  using names = new Vec<string>();
  for (const cell of kernelNamespace().cells.items) names.push(cell.name);
  let reloaded: u64 = 0;
  for (const name of names.items) if (reloadCell(name) && runAttempts() === 1) reloaded++;
  show("cells", names.length);
  show("reloaded", reloaded);
}

function corrupt(address: usize): void {
  using access = allowWrites(address);
  store<u16>(address, UD2);
}

function serviceAddress(): usize {
  return kernelNamespace().findSymbol("tally_service::addToTotal")!.address;
}

function showLog(): void {
  print("log=");
  for (const entry of FAULT_LOG.items) {
    printDecimal(u64(entry.action));
    print(entry.replacedCell);
    print(" ");
  }
  print("\n");
}

export function main(): u64 {
  const how = textOption("case", "");
  addressBefore = serviceAddress();
  addToTotal(40);
  if (how === "every-cell") reloadEveryCell();
  if (how === "corrupted") corrupt(addressBefore);
  armWatchdog();
  show("attempts", runAttempts());
  showLog();
  show("moved", u64(serviceAddress() !== addressBefore));
  show("linked to the namespace's copy", u64(addressOf(addToTotal) === serviceAddress()));
  if (textOption("policy", "") !== "restart") show("total", addToTotal(0));
  return 0;
}
