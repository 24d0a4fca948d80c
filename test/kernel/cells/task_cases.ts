// Shows how tasks wait and end, and what a reload leaves alone.
import { hasOption } from "theseus-fi/kernel/base/options";
import { panic } from "theseus-fi/kernel/base/panic";
import { registry } from "theseus-fi/kernel/cells/cell_registry";
import { currentCpuIndex, onlineCpus } from "theseus-fi/kernel/cpu/cpu";
import { reloadCell } from "theseus-fi/kernel/recovery/fault_recovery";
import { BusyLock } from "theseus-fi/kernel/sync/busy_lock";
import { holdInterrupts } from "theseus-fi/kernel/sync/held_interrupts";
import { WaitQueue } from "theseus-fi/kernel/sync/wait_queue";
import { sleep } from "theseus-fi/kernel/tasks/alarm";
import { RUN_QUEUES } from "theseus-fi/kernel/tasks/runqueue_round_robin";
import { createTask, spawn, startTask, stopRestarting } from "theseus-fi/kernel/tasks/spawn";
import { RunState, type Task, type TaskRef } from "theseus-fi/kernel/tasks/task";
import { show } from "./findings";
import { addToTotal, keepOwnPointer, ownPointer } from "./tally_service";

const SETTLE = 4;
const LOCK = new BusyLock();
const QUEUE = new WaitQueue();
let isOpen: boolean = false;
let isReleased: u64 = 0;
let attempts: u64 = 0;

function takeLock(_argument: u64): u64 {
  using guard = LOCK.lock();
  return 0;
}

function waitForLock(): void {
  let waiter: Own<TaskRef> | null = null;
  {
    using guard = LOCK.lock();
    waiter = spawn("waiter", takeLock, 0);
    sleep(SETTLE);
    show("lock's waiter can run", u64(waiter.target.state === RunState.Runnable));
  }
  show("lock's waiter returned", u64(waiter.target.join()));
}

function keepLock(_argument: u64): u64 {
  leak(LOCK.lock());
  panic("on purpose");
}

function outliveHolder(): void {
  using holder = spawn("holder", keepLock, 0);
  holder.target.join();
  show("took a dead task's lock", takeLock(0) + 1);
}

function passes(diesIfOpen: u64): boolean {
  if (isOpen && diesIfOpen !== 0) panic("on purpose");
  return isOpen;
}

function waitInQueue(dies: u64): u64 {
  QUEUE.waitUntil<u64>(passes, dies);
  return 0;
}

function notifyPastDeadWaiter(): void {
  using dead = spawn("dead", waitInQueue, 1);
  sleep(SETTLE);
  using living = spawn("living", waitInQueue, 0);
  sleep(SETTLE);
  isOpen = true;
  dead.target.unblock();
  dead.target.join();
  QUEUE.notifyOne();
  sleep(SETTLE);
  show("second waiter sleeps on", u64(living.target.state === RunState.Blocked));
}

function isQueued(task: Task): boolean {
  for (const cpu of onlineCpus())
    for (const queued of RUN_QUEUES[cpu.index].tasks.items) if (queued.target === task) return true;
  return false;
}

function failOnce(_argument: u64): u64 {
  if (++attempts === 1) panic("on purpose");
  show("restarted on processor", currentCpuIndex());
  stopRestarting();
  return 0;
}

function stayAsleep(_argument: u64): u64 {
  sleep(100 * SETTLE);
  return 0;
}

function startOn(cpuIndex: usize, entry: (argument: u64) => u64, restartable: boolean): Own<TaskRef> {
  const task: Own<TaskRef> = createTask("worker", entry, 0);
  task.target.restartable = restartable;
  startTask(task.target, cpuIndex);
  return task;
}

/** Under `policy=reload`, the registry's lock holds the ended task up in its recovery. */
function watchRecovery(): void {
  drop(startOn(1, stayAsleep, false));
  {
    using guard = registry().lock.lock();
    using task = startOn(1, failOnce, true);
    while (task.target.awaitedHolder === 0) sleep(1);
    show("exited during recovery", u64(task.target.state === RunState.Exited));
    show("queued during recovery", u64(isQueued(task.target)));
  }
  while (attempts < 2) sleep(1);
  sleep(SETTLE);
}

function spinMasked(_argument: u64): u64 {
  using held = holdInterrupts();
  while (volatileLoad<u64>(placeOf(isReleased)) === 0) spinHint();
  return 0;
}

function reloadBesideMaskedProcessor(): void {
  drop(startOn(3, spinMasked, false));
  sleep(SETTLE);
  keepOwnPointer();
  show("reloaded beside a masked processor", u64(reloadCell("tally_service")));
  show("pointer in data was shifted", u64(ownPointer() === addressOf(addToTotal)));
  isReleased = 1;
}

export function main(): u64 {
  notifyPastDeadWaiter();
  if (hasOption("reclaim-locks")) outliveHolder();
  else waitForLock();
  if (onlineCpus().length === 1) return 0;
  watchRecovery();
  reloadBesideMaskedProcessor();
  return 0;
}
