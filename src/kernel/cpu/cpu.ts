// What each processor keeps for itself. Its GS base points at its own `Cpu`.
import type { Task, TaskRef } from "../tasks/task";
import { MAX_CPUS, SELF_OFFSET, TASK_OFFSET } from "./cpu_local";

export { currentCpuIndex, currentTaskId, MAX_CPUS } from "./cpu_local";

/** The id under which a processor takes locks before it runs its first task. Tasks count on from these. */
export const FIRST_BOOT_ID = 1;
const GS_BASE_MSR: u32 = 0xc000_0101;

/** `cpu_local` has the offsets of its first five fields. */
export class Cpu {
  self: usize = 0;
  /** Also its local APIC's id. */
  index: usize = 0;
  task: Task | null = null;
  taskId: u64 = 0;
  /** The address of the spin lock that it waits for, or zero. */
  spinningOn: usize = 0;
  idleTask: Own<TaskRef> | null = null;
  /** An exited task, kept until this processor has left its stack. */
  departedTask: Own<TaskRef> | null = null;
  /** Where its stack stands while it is paused for another processor, or zero. */
  pausedAt: usize = 0;
  /** The request comes with an NMI, which carries no vector. */
  shootdownRequested: u64 = 0;
}

class CpuTable {
  count: usize = 0;
  readonly cpus: FixedArray<Cpu, typeof MAX_CPUS> = fixedArray<Cpu, typeof MAX_CPUS>();
}

export const ONLINE = new CpuTable();

/** Makes `cpu` the calling processor's own. It must live for ever. */
export function adoptCpu(cpu: Cpu, index: usize): void {
  cpu.self = addressOf(cpu);
  cpu.index = index;
  cpu.taskId = FIRST_BOOT_ID + index;
  writeMsr(GS_BASE_MSR, cpu.self);
}

/** Processors come online one at a time, in order of index. */
export function markOnline(cpu: Cpu): void {
  ONLINE.cpus[cpu.index] = cpu;
  atomicAdd(ONLINE.count, 1);
}

export function onlineCpus(): Slice<Cpu> {
  return ONLINE.cpus.slice(0, ONLINE.count);
}

/** @inline */
export function currentCpu(): Cpu {
  return at<Cpu>(readGs(SELF_OFFSET));
}

/** @inline */
export function currentTask(): Task {
  return at<Task>(readGs(TASK_OFFSET));
}
