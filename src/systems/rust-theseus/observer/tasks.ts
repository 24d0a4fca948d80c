// What a run has shown of its tasks. Theseus's own list of them has a layout that only its compiler knows.
import type { Target } from "../../../injector/target.js";

/** No run spawns this many tasks, and every pointer is larger. */
const MAX_TASK_ID = 1n << 32n;
const MAX_NOTED_TASKS = 256;

/** FS points at two words of the running task, in either order: its id and a pointer. 0 if they are lost. */
export function taskAt(memory: Pick<Target, "readWord">, fsBase: bigint): number {
  const words = [memory.readWord(fsBase), memory.readWord(fsBase + 8n)];
  return Number(words.find((word) => word !== null && word < MAX_TASK_ID) ?? 0n);
}

export interface NotedTask {
  id: number;
  /** Only a restartable task of the workload tells its name. */
  name: string | null;
  /**
   * `meeting`: it is about to sleep until its partner comes. `queued`: it last fell asleep in a wait queue.
   * `exited`: it has not been restarted yet.
   */
  state: "live" | "meeting" | "queued" | "exited" | "restarted";
}

export class TaskNotes {
  constructor(readonly tasks: NotedTask[]) {}

  find(id: number): NotedTask | undefined {
    return this.tasks.find((task) => task.id === id);
  }

  note(id: number, change: Partial<NotedTask>): void {
    const task = this.find(id);
    if (task !== undefined) return void Object.assign(task, change);
    this.tasks.push({ id, name: null, state: "live", ...change });
    if (this.tasks.length > MAX_NOTED_TASKS) this.tasks.shift();
  }

  /** A task of the rendezvous workload blocks itself. It waits for a slot, unless it waits for its partner. */
  noteSleep(id: number): void {
    const task = this.find(id);
    if (task === undefined || task.name === null || task.state === "exited") return;
    task.state = task.state === "meeting" ? "live" : "queued";
  }

  nameOf(id: number): string {
    return this.find(id)?.name ?? `#${id}`;
  }
}
