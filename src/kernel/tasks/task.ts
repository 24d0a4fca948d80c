import type { Erased } from "../base/erased";
import type { Shared } from "../base/shared";
import { Delivery, interruptCpu, WAKE_VECTOR } from "../cpu/apic";
import { currentCpuIndex } from "../cpu/cpu_local";
import type { MappedPagesMut } from "../memory/mapped_pages";
import type { Unwinding } from "../recovery/unwinding_state";

/**
 * Defined in `task_join`, since waiting needs the scheduler, which lies above this cell.
 * @symbol __await_exit
 */
declare function awaitExit(task: Task): void;

export type TaskRef = Shared<Task>;

export enum RunState {
  Runnable,
  Blocked,
  Exited,
}

export enum KillReason {
  None,
  Exception,
  Panic,
  Watchdog,
}

/** What a task waits for, where another task holds it. */
export enum Resource {
  None,
  Mutex,
  Token,
  Peer,
}

/** A thread of execution. It holds no state of the scheduler's: that lies in the run queues. */
export class Task {
  references: u64 = 0;
  id: u64 = 0;
  /** A `RunState`, as a quadword so that it can change atomically. */
  state: u64 = RunState.Runnable;
  /** A task never leaves this processor. */
  cpuIndex: usize = 0;
  savedStackPointer: usize = 0;
  /** Released as soon as the task has exited, while the rest lasts until the last `TaskRef` goes (T.2). */
  stack: Own<MappedPagesMut> | null = null;
  /** What `argument` points at, if it is an object. The task lends it to `entry`. */
  ownedArgument: Own<Erased> | null = null;
  restartable: boolean = false;
  idle: boolean = false;
  killReason: KillReason = KillReason.None;
  killHandler: ((reason: KillReason) => void) | null = null;
  exitValue: u64 = 0;
  unwinding: Own<Unwinding> | null = null;
  awaitedKind: Resource = Resource.None;
  /** The address of the quadword that holds the id of the awaited resource's holder. */
  awaitedHolder: usize = 0;
  /** Time slices until its alarm rings, or zero. */
  alarmSlices: u64 = 0;
  /** The task whose exit it waits for. */
  joining: Task | null = null;

  constructor(
    readonly name: string,
    readonly entry: (argument: u64) => u64,
    readonly argument: u64,
  ) {}

  /** It goes on running until it calls the scheduler or is preempted. */
  block(): void {
    atomicCompareSwap(this.state, RunState.Runnable, RunState.Blocked);
  }

  /** False if it was not blocked. A woken task must test again what it waited for. */
  unblock(): boolean {
    if (atomicCompareSwap(this.state, RunState.Blocked, RunState.Runnable) !== RunState.Blocked) return false;
    if (this.cpuIndex !== currentCpuIndex()) interruptCpu(this.cpuIndex, Delivery.Fixed, WAKE_VECTOR);
    return true;
  }

  noteWait(kind: Resource, holder: usize): void {
    this.awaitedKind = kind;
    this.awaitedHolder = holder;
  }

  /** Sleeps until the task has exited. True if it returned, with `exitValue`; false if it was killed. */
  join(): boolean {
    awaitExit(this);
    return this.killReason === KillReason.None;
  }
}
