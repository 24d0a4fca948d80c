// `repair-task-lists`: a record of the live tasks, from which the task list, the run queues and each processor's idea
// of what it runs are put right after a fault. A list that is rebuilt leaks its old buffer and its references.
import { print } from "../base/serial";
import { shareAgain } from "../base/shared";
import type { Vec } from "../base/vec";
import { kernelNamespace } from "../cells/cell_registry";
import { type Cpu, currentCpuIndex, currentTask, MAX_CPUS, ONLINE, onlineCpus } from "../cpu/cpu";
import { holdInterrupts } from "../sync/held_interrupts";
import type { RunQueue } from "../tasks/runqueue_round_robin";
import { KillReason, RunState, type Task, type TaskRef } from "../tasks/task";
import { TASKS, TASKS_LOCK } from "../tasks/task_list";
import { PAGE_SIZE } from "../memory/frame_allocator";
import { PAGES_END, PAGES_START } from "../memory/page_allocator";
import { entryOf, PRESENT } from "../memory/page_table";
import { checked, isSound, valueOf } from "./checked_word";

type TaskList = Vec<Own<TaskRef>>;

const MOST_TASKS = 32;
const GS_BASE_MSR: u32 = 0xc000_0101;
/** In place of a processor's index: the list of all tasks. */
const ANY_CPU = MAX_CPUS;

/** The live tasks' addresses, checked, and zeros. `TASKS_LOCK` guards it. */
const LIVE = fixedArray<u64, typeof MOST_TASKS>();
/** While the record lacks some tasks, it repairs nothing. */
let unrecorded: u64 = 0;
/** By processor: it has changed the list, and not yet the record. */
const CHANGING = fixedArray<boolean, typeof MAX_CPUS>();
/** Checked addresses, by index. */
const CPUS = fixedArray<u64, typeof MAX_CPUS>();

function replace(old: u64, word: u64): boolean {
  for (let slot: usize = 0; slot < MOST_TASKS; slot++) {
    if (LIVE[slot] !== old) continue;
    LIVE[slot] = word;
    return true;
  }
  return false;
}

/** @wraps ../tasks/task_list::addToTaskList */
export function addAndRecord(plain: (task: Task) => void, task: Task): void {
  using held = holdInterrupts();
  CHANGING[currentCpuIndex()] = true;
  plain(task);
  using guard = TASKS_LOCK.lock();
  if (!replace(0, checked(addressOf(task)))) unrecorded++;
  CHANGING[currentCpuIndex()] = false;
}

/** @wraps ../tasks/task_list::removeFromTaskList */
export function removeAndForget(plain: (task: Task) => void, task: Task): void {
  using held = holdInterrupts();
  CHANGING[currentCpuIndex()] = true;
  plain(task);
  using guard = TASKS_LOCK.lock();
  if (!replace(checked(addressOf(task)), 0) && unrecorded > 0) unrecorded--;
  CHANGING[currentCpuIndex()] = false;
}

/** @wraps ../cpu/cpu::markOnline */
export function markAndRecord(plain: (cpu: Cpu) => void, cpu: Cpu): void {
  plain(cpu);
  CPUS[cpu.index] = checked(addressOf(cpu));
}

function recordIsWhole(): boolean {
  for (const word of LIVE) if (word !== 0 && !isSound(word)) return false;
  return unrecorded === 0;
}

function isRecorded(address: usize): boolean {
  for (const word of LIVE) if (word !== 0 && valueOf(word) === address) return true;
  return false;
}

function belongs(task: Task, cpuIndex: usize): boolean {
  return cpuIndex === ANY_CPU || (task.cpuIndex === cpuIndex && !task.idle && task.state !== RunState.Exited);
}

function isMapped(address: usize): boolean {
  return address >= PAGES_START && address < PAGES_END && (entryOf(address) & PRESENT) !== 0;
}

function lists(list: TaskList, task: Task): boolean {
  for (const entry of list.items) if (entry.target === task) return true;
  return false;
}

function isIntact(list: TaskList, cpuIndex: usize): boolean {
  if (list.length > list.capacity || list.capacity > PAGE_SIZE / 8) return false;
  if (list.capacity > 0 && (!isMapped(list.address) || list.address % 8 !== 0)) return false;
  for (const entry of list.items) if (!isRecorded(addressOf(entry.target))) return false;
  for (const word of LIVE)
    if (word !== 0 && belongs(at<Task>(valueOf(word)), cpuIndex) && !lists(list, at<Task>(valueOf(word))))
      return false;
  return true;
}

function repairList(list: TaskList, cpuIndex: usize): void {
  if (isIntact(list, cpuIndex)) return;
  list.length = 0;
  list.capacity = 0;
  list.address = 0;
  for (const word of LIVE)
    if (word !== 0 && belongs(at<Task>(valueOf(word)), cpuIndex))
      list.push(shareAgain(at<Task>(valueOf(word))));
  print("rebuilt a list of tasks\n");
}

function repairLists(): void {
  using guard = TASKS_LOCK.lock();
  CHANGING[currentCpuIndex()] = false;
  for (const isChanging of CHANGING) if (isChanging) return;
  if (!recordIsWhole()) return;
  repairList(TASKS, ANY_CPU);
  // By name, so that an update can replace the scheduler. Another one's queues go unchecked.
  const queues = kernelNamespace().findSymbol("runqueue_round_robin::RUN_QUEUES");
  if (queues === null) return;
  for (const cpu of onlineCpus()) {
    const queue = sliceAt<Inline<RunQueue>>(queues.address, MAX_CPUS)[cpu.index];
    using queueGuard = queue.lock.lock();
    repairList(queue.tasks, cpu.index);
  }
}

function repairCpuTable(): void {
  for (const word of CPUS) if (word !== 0 && !isSound(word)) return;
  let count: usize = 0;
  for (; count < MAX_CPUS && CPUS[count] !== 0; count++) ONLINE.cpus[count] = at<Cpu>(valueOf(CPUS[count]));
  if (count > 0) ONLINE.count = count;
}

/** Its address is in a register, and it names its task twice: by address and by id. */
function repairOwnCpu(): void {
  const cpu = at<Cpu>(readMsr(GS_BASE_MSR));
  cpu.self = addressOf(cpu);
  for (let index: usize = 0; index < MAX_CPUS; index++)
    if (CPUS[index] === checked(cpu.self)) cpu.index = index;
  if (!recordIsWhole() || isRecorded(addressOf(cpu.task))) return;
  for (const word of LIVE)
    if (word !== 0 && at<Task>(valueOf(word)).id === cpu.taskId) cpu.task = at<Task>(valueOf(word));
}

/** @wraps ../recovery/task_killer::beginKill */
export function repairCpuBeforeKill(plain: () => void): void {
  repairCpuTable();
  repairOwnCpu();
  plain();
}

/**
 * By now unwinding has released whatever locks it can.
 * @wraps ../tasks/task_exit::exitTask
 */
export function repairListsBeforeExit(plain: () => never): never {
  if (currentTask().killReason !== KillReason.None) repairLists();
  plain();
}
