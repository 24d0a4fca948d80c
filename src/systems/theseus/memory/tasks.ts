// Tasks and processors, as the host reads them.
import type { Target } from "../../../injector/target.js";
import type { GuestMemory, GuestObject } from "../../compiled/guest-memory.js";
import { MAX_CPUS } from "../names.js";
import { mappingIn, PAGE_SIZE, type Range, vectorOf } from "./collections.js";

export const TASK = "task::Task";
const CPU = "cpu::Cpu";
const MAX_TASKS = 256;

/** `list` is the address of `task_list::TASKS`. */
export function liveTasks(memory: GuestMemory, list: number): GuestObject[] {
  return vectorOf(memory, list, TASK, MAX_TASKS);
}

/** `table` is the address of `cpu::ONLINE`. */
export function onlineCpus(memory: GuestMemory, table: number): GuestObject[] {
  const online = memory.object("cpu::CpuTable", table);
  return memory
    .words(online.placeOf("cpus"), online.get("count"), MAX_CPUS)
    .map((address) => memory.object(CPU, address));
}

export function stoppedCpu(memory: GuestMemory, target: Target): GuestObject {
  return memory.object(CPU, Number(target.register("gsBase")));
}

/** A fault may have destroyed the name. */
export function nameOf(task: GuestObject): string {
  return task.name("name") || "(nameless)";
}

/** Without its guard page. */
export function stackOf(task: GuestObject): Range {
  const guard = task.memory.types.constant("stack", "GUARD_PAGES") * PAGE_SIZE;
  const { start, size } = mappingIn(task, "stack");
  return { start: start + guard, size: Math.max(0, size - guard) };
}
