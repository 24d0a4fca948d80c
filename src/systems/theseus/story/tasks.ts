import type { GuestMemory } from "../../compiled/guest-memory.js";
import { stoppedCpu, TASK } from "../memory/tasks.js";
import type { Target } from "../../../injector/target.js";

export interface RunningTask {
  id: number;
  /** Such as `task 12 (sender)`. */
  label(): string;
}

/** The task of the CPU that stopped. */
export function runningTask(target: Target, memory: GuestMemory): RunningTask {
  const cpu = stoppedCpu(memory, target);
  const id = cpu.get("taskId");
  return { id, label: () => `task ${id} (${cpu.follow("task", TASK).name("name")})` };
}
