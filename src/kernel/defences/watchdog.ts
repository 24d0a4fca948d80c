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
import { KillReason, Resource, RunState, type Task } from "../tasks/task";
import { TASKS } from "../tasks/task_list";
import { TaskTable } from "./task_table";

const TIMER_LINE = 2;
const TIMER_COUNT_PORT: u16 = 0x40;
const TIMER_MODE_PORT: u16 = 0x43;
const PERIODIC_WITH_TWO_BYTE_COUNT: u8 = 0x34;
/** About 100,000 instructions: the timer ticks once in 838. */
const PERIOD_TICKS: u8 = 120;
const SILENT_PERIODS_ALLOWED = 3;
const EXCUSED_PERIODS_BETWEEN_CHECKS = 8;
const PERIODS_FOR_A_RELOAD = 8;
const MOST_WAITERS = 64;
const INTERRUPT_FLAG = 0x200;
const HLT: u8 = 0xf4;

/** What a processor's next NMI is to do with its task. */
enum Request {
  None,
  Kill,
  KillIfDamaged,
}

let progressed: boolean = false;
/** The job has not promised to report progress, so silence alone proves nothing. */
let silenceIsExcused: boolean = false;
let silentPeriods: u64 = 0;
let periodsOfGrace: u64 = 0;
let excusedPeriods: u64 = 0;
/** A kill is beginning, which takes long if other defences check memory then. */
let mayBeRepairing: boolean = false;
/** How often it has fired since the last progress. */
let barks: u64 = 0;
/** A `Request` for each processor. */
const REQUESTS = fixedArray<u64, typeof MAX_CPUS>();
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
  silenceIsExcused = false;
  outByte(TIMER_MODE_PORT, PERIODIC_WITH_TWO_BYTE_COUNT);
  outByte(TIMER_COUNT_PORT, PERIOD_TICKS);
  outByte(TIMER_COUNT_PORT, 0);
  routeLine(TIMER_LINE, ROUTE_AS_NMI);
}

/** @wraps ../base/progress::excuseSilence */
export function askForProof(_plain: () => void): void {
  silenceIsExcused = true;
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
  mayBeRepairing = true;
  plain();
  mayBeRepairing = false;
  if (KILL_REQUESTS.get() !== 0) KILL_REQUESTS.set(0);
}

/** @wraps ../recovery/fault_recovery::reloadCell */
export function reloadInPeace(plain: (name: string) => boolean, name: string): boolean {
  periodsOfGrace = PERIODS_FOR_A_RELOAD;
  const reloaded = plain(name);
  periodsOfGrace = 0;
  silentPeriods = 0;
  return reloaded;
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

/** False if only idle tasks are running. They are asked too, since one can be stuck in the scheduler. */
function askEveryCpu(request: Request): boolean {
  let any = false;
  for (const cpu of onlineCpus()) {
    any = any || !cpu.task!.idle;
    REQUESTS[cpu.index] = request;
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
  if (!askEveryCpu(Request.Kill) || barks > 0) abortRestartableTasks();
  barks++;
}

/** Whether the cell with this address differs from what was loaded. Only `repair-cells` can tell. */
function isDamaged(_address: usize): boolean {
  return false;
}

/** Each task waits for another, and no alarm will wake any. A busy lock's waiter stays runnable. */
function allWaitForEver(): boolean {
  for (const entry of TASKS.items) {
    const task = entry.target;
    if (task.idle || task.awaitedKind === Resource.Mutex) continue;
    const isRunning = onlineCpus()[task.cpuIndex].task === task;
    if (isRunning || task.state === RunState.Runnable || task.alarmSlices !== 0) return false;
  }
  return true;
}

/** Each processor that has work spins on a lock, so none is left to release one. */
function allSpinForEver(): boolean {
  let any = false;
  for (const cpu of onlineCpus())
    if (cpu.spinningOn !== 0) any = true;
    else if (!cpu.task!.idle) return false;
  return any;
}

/** A long loop and an endless one look alike, so a job that reports no progress is stuck only on such evidence. */
function looksStuck(): boolean {
  return !silenceIsExcused || allWaitForEver() || allSpinForEver();
}

function countPeriod(): void {
  if (progressed) {
    progressed = false;
    silentPeriods = 0;
    excusedPeriods = 0;
    barks = 0;
  } else if (mayBeRepairing) mayBeRepairing = false;
  else if (periodsOfGrace > 0) periodsOfGrace--;
  else if (!looksStuck()) {
    silentPeriods = 0;
    if (++excusedPeriods % EXCUSED_PERIODS_BETWEEN_CHECKS === 0) askEveryCpu(Request.KillIfDamaged);
  } else if (++silentPeriods >= SILENT_PERIODS_ALLOWED) {
    silentPeriods = 0;
    bark();
  }
}

/**
 * The timer's NMIs go to the first processor, which passes a request on to the others.
 * @wraps ../cpu/interrupts::onNmi
 */
export function serveNmi(plain: (frame: InterruptFrame) => void, frame: InterruptFrame): void {
  const cpu = currentCpu();
  const isFromTimer = cpu.index === 0 && cpu.shootdownRequested === 0;
  plain(frame);
  if (isFromTimer) countPeriod();
  const request = atomicSwap(REQUESTS[cpu.index], Request.None);
  if (request === Request.None || (request === Request.KillIfDamaged && !isDamaged(frame.rip))) return;
  const wasHalted = cpu.task!.idle && load<u8>(frame.rip - 1) === HLT;
  // If killing the others did not help, the scheduler may never have run them, and only the idle task can act.
  if (!wasHalted || barks > 1) divertToKiller(frame);
}

/**
 * A task that was killed in its sleep stays queued, and would use up its successor's notification.
 * @wraps ../sync/wait_queue::WaitQueue::notifyOne
 */
export function notifyEveryWaiter(plain: (queue: WaitQueue) => boolean, queue: WaitQueue): boolean {
  let any = false;
  // A waiter on another processor may queue again as fast as it is woken.
  for (let left: u64 = MOST_WAITERS; left > 0 && plain(queue); left--) any = true;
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
