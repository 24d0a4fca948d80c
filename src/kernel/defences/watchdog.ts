// `watchdog`: finds and kills stuck tasks. The interval timer raises an NMI, which masked interrupts do not hold back.
// The handler takes no lock, since the stuck task may hold any.
import { print } from "../base/serial";
import { Delivery, interruptCpu } from "../cpu/apic";
import { currentCpu, currentTask, MAX_CPUS, onlineCpus } from "../cpu/cpu";
import type { InterruptFrame } from "../cpu/descriptor_tables";
import { ROUTE_AS_NMI, ROUTE_MASKED, routeLine } from "../cpu/io_apic";
import { FaultEntry } from "../recovery/fault_log";
import { INSTRUCTION_POINTER, STACK_POINTER } from "../recovery/frame_rules";
import { beginKill, killCurrentTask } from "../recovery/task_killer";
import type { Unwinding } from "../recovery/unwinding_state";
import type { WaitQueue } from "../sync/wait_queue";
import { KillReason, type Task } from "../tasks/task";
import { TASKS } from "../tasks/task_list";
import { TaskTable } from "./task_table";

const TIMER_LINE = 2;
const TIMER_COUNT_PORT: u16 = 0x40;
const TIMER_MODE_PORT: u16 = 0x43;
const PERIODIC_WITH_TWO_BYTE_COUNT: u8 = 0x34;
/** About 100,000 instructions: the timer ticks once in 838. */
const PERIOD_TICKS: u8 = 120;
const SILENT_PERIODS_ALLOWED = 3;
const INTERRUPT_FLAG = 0x200;
const HLT: u8 = 0xf4;

let progressed: boolean = false;
let silentPeriods: u64 = 0;
/** How often it has fired since the last progress. */
let barks: u64 = 0;
/** By processor: 1 if the next NMI is to kill its task. */
const ABORT_REQUESTS = fixedArray<u64, typeof MAX_CPUS>();
/** 1 if the task is to unwind itself when it is next scheduled. */
const KILL_REQUESTS = new TaskTable<u64>();

export function noteProgress(): void {
  progressed = true;
}

/** @wraps ../base/progress::noteProgress */
export function listen(_plain: () => void): void {
  noteProgress();
}

/** @wraps ../base/progress::expectProgress */
export function arm(_plain: () => void): void {
  progressed = true;
  outByte(TIMER_MODE_PORT, PERIODIC_WITH_TWO_BYTE_COUNT);
  outByte(TIMER_COUNT_PORT, PERIOD_TICKS);
  outByte(TIMER_COUNT_PORT, 0);
  routeLine(TIMER_LINE, ROUTE_AS_NMI);
}

/** @wraps ../base/progress::stopExpectingProgress */
export function disarm(_plain: () => void): void {
  routeLine(TIMER_LINE, ROUTE_MASKED);
}

/**
 * `address` is where the task was spinning. It is zero for a task that slept, whose own cell then takes the blame.
 * @noinline
 */
function killStuckTask(address: usize): never {
  beginKill();
  print("watchdog: killing a stuck task\n");
  const blamed = address === 0 ? addressOf(currentTask().entry) : address;
  killCurrentTask(box(new FaultEntry(KillReason.Watchdog, blamed)));
}

export function requestKill(task: Task): void {
  KILL_REQUESTS.set(1, task.id);
  task.unblock();
}

/** @wraps ../tasks/scheduler::schedule */
export function scheduleAndObey(plain: () => void): void {
  plain();
  if (KILL_REQUESTS.get() !== 0) killStuckTask(0);
}

/** @wraps ../recovery/task_killer::beginKill */
export function beginRequestedKill(plain: () => void): void {
  plain();
  if (KILL_REQUESTS.get() !== 0) KILL_REQUESTS.set(0);
}

/** @interrupt */
function onStuck(frame: InterruptFrame): void {
  killStuckTask(frame.rip);
}

/** Makes the NMI return into `onStuck`, as if that had interrupted the task. The return lets the next NMI in. */
function divertToKiller(frame: InterruptFrame): void {
  const pushed = (frame.rsp & ~15) - 40;
  repeatCopyWords(pushed, placeOf(frame.rip), 5);
  frame.rip = addressOf(onStuck);
  frame.rsp = pushed;
  frame.flags &= ~INTERRUPT_FLAG;
}

/** An idle task can be stuck too, in the scheduler. False if no other task is running. */
function abortRunningTasks(): boolean {
  let any = false;
  for (const cpu of onlineCpus()) {
    any = any || !cpu.task!.idle;
    ABORT_REQUESTS[cpu.index] = 1;
    if (cpu !== currentCpu()) interruptCpu(cpu.index, Delivery.Nmi, 0);
  }
  return any;
}

function abortRestartableTasks(): void {
  for (const entry of TASKS.items) {
    const task = entry.target;
    if (task.restartable && !task.idle) requestKill(task);
  }
}

/** A task that runs is the first suspect. If none does, or that kill did not help, all restartable tasks go. */
function bark(): void {
  if (!abortRunningTasks() || barks > 0) abortRestartableTasks();
  barks++;
}

function countPeriod(): void {
  if (progressed) {
    progressed = false;
    silentPeriods = 0;
    barks = 0;
  } else if (++silentPeriods >= SILENT_PERIODS_ALLOWED) {
    silentPeriods = 0;
    bark();
  }
}

/**
 * The timer's NMIs go to the first processor, which passes an abort on to the others.
 * @wraps ../cpu/interrupts::onNmi
 */
export function serveNmi(plain: (frame: InterruptFrame) => void, frame: InterruptFrame): void {
  const cpu = currentCpu();
  const isFromTimer = cpu.index === 0 && cpu.shootdownRequested === 0;
  plain(frame);
  if (isFromTimer) countPeriod();
  if (atomicSwap(ABORT_REQUESTS[cpu.index], 0) === 0) return;
  const wasHalted = cpu.task!.idle && load<u8>(frame.rip - 1) === HLT;
  if (!wasHalted) divertToKiller(frame);
}

/**
 * A task that was killed in its sleep stays queued, and would use up its successor's notification.
 * @wraps ../sync/wait_queue::WaitQueue::notifyOne
 */
export function notifyEveryWaiter(plain: (queue: WaitQueue) => boolean, queue: WaitQueue): boolean {
  let any = false;
  while (plain(queue)) any = true;
  return any;
}

function isKilledByWatchdog(): boolean {
  return currentTask().killReason === KillReason.Watchdog;
}

/** @wraps ../recovery/unwinder::nextAddress */
export function exactAddress(plain: (unwinding: Unwinding) => usize, unwinding: Unwinding): usize {
  return isKilledByWatchdog() && unwinding.nextWasInterrupted
    ? unwinding.next[INSTRUCTION_POINTER]
    : plain(unwinding);
}

/**
 * Its kills come through interrupts without an error code, whose frames Theseus's own rule misreads.
 * @wraps ../recovery/unwinder::interruptedStackPointer
 */
export function pushedStackPointer(plain: (unwinding: Unwinding) => usize, unwinding: Unwinding): usize {
  return isKilledByWatchdog() ? unwinding.next[STACK_POINTER] : plain(unwinding);
}
