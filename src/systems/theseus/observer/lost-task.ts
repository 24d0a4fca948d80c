// Finds a task that will never run again, whatever lock is freed and whatever cell is reloaded.
import type { GuestObject } from "../../compiled/guest-memory.js";
import { vectorOf } from "../memory/collections.js";
import { nameOf, TASK } from "../memory/tasks.js";
import type { CellCopies } from "./cell-copies.js";
import type { RecoveryTrail } from "./recovery-trail.js";

/** The task that powers the system off. */
const INIT = "init";
const RUN_QUEUE = "runqueue_round_robin::RunQueue";
const MAX_QUEUED_TASKS = 256;

export interface Census {
  cells: CellCopies;
  trail: RecoveryTrail;
  /** Those that have not finished their exit. */
  tasks: readonly GuestObject[];
  cpus: readonly GuestObject[];
}

function queuedTasks({ cells, cpus }: Census): number[] {
  const { memory } = cells;
  const first = cells.addressOf("runqueue_round_robin::RUN_QUEUES");
  return cpus.flatMap((_, index) => {
    const queue = memory.object(RUN_QUEUE, first + index * memory.types.layout(RUN_QUEUE).size);
    return vectorOf(memory, queue.placeOf("tasks"), TASK, MAX_QUEUED_TASKS).map(({ address }) => address);
  });
}

/** A clause, or null. A defence may have made it restartable. */
export function killedInit({ trail, tasks }: Census): string | null {
  const goesOn = (task: GuestObject): boolean => nameOf(task) === INIT && task.get("restartable") !== 0;
  const isLost = trail.killed.some(({ name }) => name === INIT) && !tasks.some(goesOn);
  return isLost ? `the task ${INIT}, which must end the run, was killed, and nothing restarts it` : null;
}

/** A clause, or null. Only for a system in which no task gets on, since a running one may be halfway through a step. */
export function strandedTask(census: Census, hasKnownQueues: boolean): string | null {
  const { cells, trail, tasks, cpus } = census;
  const { types } = cells.memory;
  const { Blocked, Exited } = types.enumeration("task", "RunState");
  const { Mutex, Token } = types.enumeration("task", "Resource");
  const queued = hasKnownQueues ? queuedTasks(census) : null;
  // The newest task may be on its way into a queue whose lock is taken, unless only killed tasks run and none restarts.
  const mayBeStarting =
    trail.events.at(-1)?.kind === "restart" ||
    cpus.some((cpu) => trail.task(cpu.get("taskId")) === undefined);
  const newest = cells.memory.word(cells.addressOf("task_list::nextId")) - 1;
  for (const task of tasks.filter((each) => each.get("idle") === 0)) {
    const [id, state, awaited] = ["id", "state", "awaitedKind"].map((field) => task.get(field));
    // A corrupted list may point at something that is no task. A failed reload accounts for its own task.
    if (id === 0 || id > newest || id === trail.stranded?.taskId) continue;
    const name = `the task ${nameOf(task)}`;
    if (state === Exited) {
      const isExiting = cpus.some((cpu) => cpu.get("taskId") === id) && trail.task(id)?.stage !== "pad";
      if (!isExiting)
        return `${name} was stopped halfway through its exit, and will never be scheduled again`;
    } else if (queued !== null && !(mayBeStarting && id === newest) && !queued.includes(task.address))
      return `${name} has fallen out of its run queue, and will never be scheduled again`;
    const sleepsOnLock = state === Blocked && (awaited === Mutex || awaited === Token);
    if (sleepsOnLock && cells.memory.word(task.get("awaitedHolder")) === 0)
      return `${name} sleeps on a ${awaited === Mutex ? "lock" : "token"} that is free, since its wake-up was lost`;
  }
  return null;
}
