// What the kernel's memory says at the end of a run.
import type { TheseusObservation } from "./observation.js";
import type { GuestObject } from "../../compiled/guest-memory.js";
import type { CellCopies } from "./cell-copies.js";
import type { RecoveryTrail } from "./recovery-trail.js";
import { liveTasks, onlineCpus, TASK } from "../memory/tasks.js";

const MAX_NAMED_TASKS = 4;

interface Wait {
  task: GuestObject;
  kind: "lock" | "token";
  /** The address of the quadword that holds the id of the resource's holder. */
  place: number;
}

export class FinalState {
  readonly cpus: GuestObject[];
  private readonly tasks: GuestObject[];

  constructor(private readonly cells: CellCopies) {
    this.cpus = onlineCpus(cells.memory, cells.addressOf("cpu::ONLINE"));
    this.tasks = liveTasks(cells.memory, cells.addressOf("task_list::TASKS"));
  }

  /**
   * A holder is dead once the host has seen its frames go. A task that is being unwound is dead to itself already:
   * if it waits for its own lock, the unwinder has passed the frame that should have released it.
   */
  orphan(trail: RecoveryTrail): TheseusObservation["orphan"] {
    for (const { task, kind, place } of this.waits()) {
      const holder = trail.task(this.cells.memory.word(place));
      if (holder === undefined || (holder.stage !== "gone" && holder.id !== task.get("id"))) continue;
      const resource = `the ${kind} at ${this.cells.describe(place)}`;
      return { kind, resource, holder: `${holder.name} (task ${holder.id})`, waiter: task.name("name") };
    }
    return null;
  }

  /** `where` is the code that the stopped processor is in. */
  activity(where: string): TheseusObservation["finalState"] {
    const { Runnable } = this.cells.memory.types.enumeration("task", "RunState");
    const spinner = this.cpus.find((cpu) => cpu.get("spinningOn") !== 0);
    if (spinner !== undefined) {
      const [name, lock] = [spinner.follow("task", TASK).name("name"), spinner.get("spinningOn")];
      const isOwn = this.cells.memory.word(lock) === spinner.get("taskId");
      const note = `${name} spins on the lock at ${this.cells.describe(lock)}${isOwn ? ", which it holds" : ""}`;
      return { activity: "busy", note };
    }
    const workers = this.tasks.filter((task) => task.get("idle") === 0);
    const running = this.cpus.map((cpu) => cpu.follow("task", TASK)).find((task) => task.get("idle") === 0);
    const busy = running ?? workers.find((task) => task.get("state") === Runnable);
    if (busy !== undefined)
      return { activity: "busy", note: `${busy.name("name")} can run; last in ${where}` };
    const sleepers = workers.slice(0, MAX_NAMED_TASKS).map((task) => task.name("name"));
    return { activity: "idle", note: `asleep: ${sleepers.join(", ") || "nobody"}` };
  }

  private waits(): Wait[] {
    const { types } = this.cells.memory;
    const { None, Mutex } = types.enumeration("task", "Resource");
    const { Blocked } = types.enumeration("task", "RunState");
    const spins = this.cpus.map((cpu): Wait => ({
      task: cpu.follow("task", TASK),
      kind: "lock",
      place: cpu.get("spinningOn"),
    }));
    const sleeps = this.tasks
      .filter((task) => task.get("state") === Blocked && task.get("awaitedKind") !== None)
      .map((task): Wait => ({
        task,
        kind: task.get("awaitedKind") === Mutex ? "lock" : "token",
        place: task.get("awaitedHolder"),
      }));
    return [...spins, ...sleeps].filter(({ place }) => place !== 0);
  }
}
