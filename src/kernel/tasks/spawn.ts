// The start of a task's life. The types of these functions are invariant T.1: the argument has the type that the
// entry function takes, and the task owns it, so it cannot point into the spawner's frames.
import { erase, type Erased } from "../base/erased";
import { share } from "../base/shared";
import { Delivery, interruptCpu, WAKE_VECTOR } from "../cpu/apic";
import { currentCpuIndex, currentTask } from "../cpu/cpu";
import { allocateStack } from "../memory/stack";
import { addToRunQueue, leastBusyCpu } from "./runqueue_round_robin";
import { finishSwitch } from "./scheduler";
import { type KillReason, Task, type TaskRef } from "./task";
import { addToTaskList } from "./task_list";

/**
 * Defined in `task_exit`, which spawns a task's successor and so lies above this cell.
 * @symbol __task_returned
 */
declare function exitAfterReturn(): never;

const CALLEE_SAVED_REGISTERS = 6;

/** Every task's outermost frame. Its return address of zero ends unwinding. */
function taskWrapper(): never {
  finishSwitch();
  enableInterrupts();
  const task = currentTask();
  task.exitValue = task.entry(task.argument);
  exitAfterReturn();
}

/** A task that is ready to run, and that nothing knows of yet. */
export function createTask(name: string, entry: (argument: u64) => u64, argument: u64): Own<TaskRef> {
  const created: Own<TaskRef> = share(box(new Task(name, entry, argument)));
  const task = created.target;
  task.stack = allocateStack();
  const top = task.stack.end;
  store<usize>(top - 8, 0);
  store<usize>(top - 16, addressOf(taskWrapper));
  task.savedStackPointer = top - 16 - 8 * CALLEE_SAVED_REGISTERS;
  repeatFillWords(task.savedStackPointer, 0, CALLEE_SAVED_REGISTERS);
  return created;
}

export function startTask(task: Task, cpuIndex: usize): void {
  task.cpuIndex = cpuIndex;
  addToTaskList(task);
  addToRunQueue(task);
  if (cpuIndex !== currentCpuIndex()) interruptCpu(cpuIndex, Delivery.Fixed, WAKE_VECTOR);
}

/** Runs `entry(argument)` as a new task, on the least busy processor. */
export function spawn(name: string, entry: (argument: u64) => u64, argument: u64): Own<TaskRef> {
  const task: Own<TaskRef> = createTask(name, entry, argument);
  startTask(task.target, leastBusyCpu());
  return task;
}

export function spawnErased(
  name: string,
  entry: usize,
  argument: Own<Erased>,
  restartable: boolean,
): Own<TaskRef> {
  const task: Own<TaskRef> = createTask(name, at<(argument: u64) => u64>(entry), argument.address);
  task.target.ownedArgument = argument;
  task.target.restartable = restartable;
  startTask(task.target, leastBusyCpu());
  return task;
}

/** The argument is dropped when the task ends, in whatever way. */
export function spawnOwning<A extends object>(
  name: string,
  entry: (argument: A) => u64,
  argument: Own<A>,
): Own<TaskRef> {
  return spawnErased(name, addressOf(entry), erase<A>(argument), false);
}

/**
 * Whenever the task ends, by a return or a kill, a new one starts with the same function and argument, until one
 * of them calls `stopRestarting`. The result refers to the first alone.
 */
export function spawnRestartable<A extends object>(
  name: string,
  entry: (argument: A) => u64,
  argument: Own<A>,
): Own<TaskRef> {
  return spawnErased(name, addressOf(entry), erase<A>(argument), true);
}

/** The calling task's next end is its last. */
export function stopRestarting(): void {
  currentTask().restartable = false;
}

/** If the calling task faults or panics, `handler` runs in it once, before it is unwound. A restart has none. */
export function setKillHandler(handler: (reason: KillReason) => void): void {
  currentTask().killHandler = handler;
}
