// What the kernel's memory says at the end of a run that did not complete.
import type { RunEnd } from "../../../injector/evidence.js";
import type { GuestObject } from "../../compiled/guest-memory.js";
import type { Activity } from "../../compiled/recovery-event.js";
import { crashOf, spellOut } from "../../compiled/sentences.js";
import { liveTasks, nameOf, onlineCpus, TASK } from "../memory/tasks.js";
import type { CellCopies } from "./cell-copies.js";
import { killedInit, strandedTask } from "./lost-task.js";
import type { TheseusObservation, Wait } from "./observation.js";
import type { RecoveryTrail } from "./recovery-trail.js";

const MAX_NAMED_TASKS = 4;

type Findings = Pick<
  TheseusObservation,
  "lostTask" | "orphan" | "unwinderFailure" | "sleepers" | "failedReloads" | "finalState"
>;

interface TaskWait extends Wait {
  task: GuestObject;
  /** On a spin lock or a busy lock, and not asleep. */
  spins: boolean;
}

export class FinalState {
  private readonly cpus: GuestObject[];
  private readonly tasks: GuestObject[];
  private readonly waits: TaskWait[];

  /** A workload that `evolves` may have swapped the run queues for others. */
  constructor(
    private readonly cells: CellCopies,
    private readonly evolves: boolean,
  ) {
    this.cpus = onlineCpus(cells.memory, cells.addressOf("cpu::ONLINE"));
    this.tasks = liveTasks(cells.memory, cells.addressOf("task_list::TASKS"));
    this.waits = this.readWaits();
  }

  /** `where` is the code that the stopped processor is in. */
  findings(end: RunEnd, trail: RecoveryTrail, where: string): Findings {
    const census = { cells: this.cells, tasks: this.tasks, cpus: this.cpus, trail };
    const isAlive = end === "out-of-budget" || end === "halted";
    const finalState: Activity = isAlive
      ? this.activity(end, where)
      : { activity: "crashed", note: crashOf(end, where) };
    const isWaiting = finalState.activity !== "busy";
    return {
      lostTask: killedInit(census) ?? (isAlive && isWaiting ? strandedTask(census, !this.evolves) : null),
      // A processor that no interrupt can wake runs no waiter, whatever is freed.
      orphan: end === "out-of-budget" ? this.orphan(trail) : null,
      unwinderFailure: this.unwinderFailure(end, trail, finalState),
      sleepers: this.waits
        .filter(({ spins }) => !spins)
        .map(({ task, place }) => ({ task: task.address, place })),
      failedReloads: trail.failedReloadsAt(end, isWaiting, finalState.note),
      finalState,
    };
  }

  /**
   * An unwinding has left a resource taken once it has ended. So has one whose landing pad waits for its own task's
   * lock: the unwinder has passed the frame that should have released it.
   */
  private orphan(trail: RecoveryTrail): Findings["orphan"] {
    for (const { task, kind, place, resource, waiter } of this.waits) {
      const id = this.cells.memory.word(place);
      const holder = trail.task(id);
      const isLeft = holder?.stage === "gone" || (holder?.stage === "pad" && id === task.get("id"));
      if (!isLeft && !(trail.isBlind && this.hasExited(id))) continue;
      const name = holder === undefined ? `task ${id}` : `${holder.name} (task ${id})`;
      return { kind, place, resource, waiter, holder: name, gaveUp: holder?.gaveUp ?? null };
    }
    return null;
  }

  private hasExited(id: number): boolean {
    const nextId = this.cells.memory.word(this.cells.addressOf("task_list::nextId"));
    return id !== 0 && id < nextId && !this.tasks.some((task) => task.get("id") === id);
  }

  private unwinderFailure(end: RunEnd, trail: RecoveryTrail, state: Activity): Findings["unwinderFailure"] {
    const running = this.cpus.map((cpu) => cpu.get("taskId"));
    const killed = trail.endlessUnwinding(end, running, state.activity !== "busy");
    if (killed === undefined) return null;
    const lead = `the unwinding of the task ${killed.name} never ended`;
    const spin = this.waits.find(({ task, spins }) => spins && task.get("id") === killed.id);
    if (spin !== undefined && state.activity === "spinning") {
      const { kind, place, resource, waiter } = spin;
      const holder =
        this.cells.memory.word(place) === killed.id ? "the task itself holds" : "is never released";
      const note = `${lead}: it needs ${resource}, which ${holder}`;
      return { cause: "blocked", note, wait: { kind, place, resource, waiter } };
    }
    if (killed.nestedFault !== null)
      return {
        cause: "faulted",
        note: `${lead}: it raised ${spellOut(killed.nestedFault)} itself`,
        wait: null,
      };
    const cause = state.activity === "crashed" ? "faulted" : "looped";
    return { cause, note: `${lead}: ${state.note}`, wait: null };
  }

  private activity(end: RunEnd, where: string): Activity {
    if (end === "halted")
      return { activity: "idle", note: `the processor has halted in ${where}, and no interrupt can wake it` };
    const spin = this.waits.find(({ spins }) => spins);
    if (spin !== undefined) {
      const holder =
        this.cells.memory.word(spin.place) === spin.task.get("id") ? "it holds itself" : "stays taken";
      return {
        activity: "spinning",
        note: `the task ${spin.waiter} spins on ${spin.resource}, which ${holder}`,
      };
    }
    const { Runnable } = this.cells.memory.types.enumeration("task", "RunState");
    const workers = this.tasks.filter((task) => task.get("idle") === 0);
    const running = this.cpus.map((cpu) => cpu.follow("task", TASK)).find((task) => task.get("idle") === 0);
    if (running !== undefined)
      return { activity: "busy", note: `the task ${nameOf(running)} is still running, in ${where}` };
    const runnable = workers.find((task) => task.get("state") === Runnable);
    if (runnable !== undefined)
      return {
        activity: "busy",
        note: `the task ${nameOf(runnable)} can run, but the processor is in ${where}`,
      };
    const sleepers = workers.slice(0, MAX_NAMED_TASKS).map((task) => nameOf(task));
    const note =
      sleepers.length === 0
        ? "no task is left to end the run"
        : `every task sleeps, and nothing will wake one: ${sleepers.join(", ")}`;
    return { activity: "idle", note };
  }

  private readWaits(): TaskWait[] {
    const { types } = this.cells.memory;
    const { None, Mutex } = types.enumeration("task", "Resource");
    const { Blocked } = types.enumeration("task", "RunState");
    const wait = (task: GuestObject, kind: Wait["kind"], place: number, spins: boolean): TaskWait[] => {
      if (place === 0) return [];
      const resource = `the ${kind === "lock" ? "lock" : "channel's token"} at ${this.cells.describe(place)}`;
      return [{ task, kind, place, spins, resource, waiter: nameOf(task) }];
    };
    const sleepers = this.tasks.filter(
      (task) => task.get("state") === Blocked && task.get("awaitedKind") !== None,
    );
    // A task that waits for a busy lock spins, and may have been preempted.
    const spinners = this.tasks.filter(
      (task) => task.get("state") !== Blocked && task.get("awaitedKind") === Mutex,
    );
    return [
      ...this.cpus.flatMap((cpu) => wait(cpu.follow("task", TASK), "lock", cpu.get("spinningOn"), true)),
      ...spinners.flatMap((task) => wait(task, "lock", task.get("awaitedHolder"), true)),
      ...sleepers.flatMap((task) =>
        wait(task, task.get("awaitedKind") === Mutex ? "lock" : "token", task.get("awaitedHolder"), false),
      ),
    ];
  }
}
