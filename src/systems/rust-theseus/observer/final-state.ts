// What keeps a run from completing. Theseus's locks and channels do not record their holders, so it is inferred that
// what a task still waits for after an unwinding was left taken by it. docs/rust-theseus.md says how well that holds.
import type { RunEnd } from "../../../injector/evidence.js";
import type { Target, TargetRegister } from "../../../injector/target.js";
import type { Activity } from "../../compiled/recovery-event.js";
import { crashOf, spellOut } from "../../compiled/sentences.js";
import type { TheseusObservation, Wait } from "../../theseus/observer/observation.js";
import type { KilledTask, RecoveryTrail } from "../../theseus/observer/recovery-trail.js";
import { awaitedLock } from "../memory/spin-loop.js";
import { taskAt, type TaskNotes } from "./tasks.js";

const IDLE_LOOPS = ["fi_workloads::stage::nap", "spawn::dummy_idle_task"];

/** What is known of a workload at its start. */
export interface Stage {
  workload: string;
  cpus: number;
  /** Whether its channel has tokens, which Theseus calls slots. */
  hasTokens: boolean;
  /** The task that ends the run. */
  waiter: number;
  /** Every other task with a lower id is idle or asleep for good. */
  firstTask: number;
}

export interface Scene {
  target: Target;
  stage: Stage;
  trail: RecoveryTrail;
  tasks: TaskNotes;
  describe(address: bigint): string;
}

type Findings = Pick<
  TheseusObservation,
  "lostTask" | "orphan" | "unwinderFailure" | "sleepers" | "failedReloads" | "finalState"
>;

export const NO_FINDINGS: Findings = {
  ...{ lostTask: null, orphan: null, unwinderFailure: null, sleepers: [], failedReloads: [] },
  finalState: { activity: "idle", note: "" },
};

/** A CPU that is not idle. */
interface Worker {
  task: number;
  where: string;
  wait: Wait | null;
}

function workersOf({ target, stage, trail, tasks, describe }: Scene): Worker[] {
  return Array.from({ length: stage.cpus }, (_, cpu) => cpu).flatMap((cpu) => {
    const register = (name: TargetRegister): bigint => target.register(name, cpu);
    const [task, where] = [taskAt(target, register("fsBase")), describe(register("rip"))];
    const lock = awaitedLock(target, register);
    const wait = lock && {
      kind: "lock" as const,
      // Addresses are sign-extended, so the signed value is small enough for a number.
      place: Number(BigInt.asIntN(64, lock.address)),
      resource: `the lock at ${describe(lock.address)}, in ${where}`,
      waiter: tasks.nameOf(task),
    };
    // An idle task that the run's end finds elsewhere is in its timer's handler.
    const isAtTick =
      task !== 0 && task < stage.firstTask && task !== stage.waiter && trail.task(task) === undefined;
    return IDLE_LOOPS.includes(where) || (isAtTick && wait === null) ? [] : [{ task, where, wait }];
  });
}

function activityOf(end: RunEnd, workers: readonly Worker[], { target, tasks, describe }: Scene): Activity {
  const here = describe(target.register("rip"));
  if (end === "halted")
    return { activity: "idle", note: "every processor has halted, and no interrupt can wake one" };
  if (end !== "out-of-budget") return { activity: "crashed", note: crashOf(end, here) };
  const wait = workers.find((worker) => worker.wait !== null)?.wait;
  if (wait) return { activity: "spinning", note: `the task ${wait.waiter} spins on ${wait.resource}` };
  if (workers.length === 0) return { activity: "idle", note: "every task sleeps, and nothing will wake one" };
  const [{ task, where }] = workers;
  return { activity: "busy", note: `the task ${tasks.nameOf(task)} is still running, in ${where}` };
}

function lostTaskOf({ stage, trail, tasks }: Scene, { activity }: Activity): string | null {
  if (trail.task(stage.waiter) !== undefined) return "the task that was to end the run has been killed";
  if (activity !== "idle" || trail.isBlind || trail.stranded !== null || trail.reloading !== null)
    return null;
  // A fault in the restart unwinds a task that has already exited, and such a task is never scheduled again.
  const exited = tasks.tasks.find(({ name, state }) => name !== null && state === "exited");
  if (exited !== undefined) return `the task ${exited.name} has exited, and was never restarted`;
  const asleep = trail.killed.find((task) => task.stage !== "gone");
  return asleep ? `the task ${asleep.name} fell asleep in its unwinding, and nothing will wake it` : null;
}

function orphanOf(workers: readonly Worker[], scene: Scene, { activity }: Activity): Findings["orphan"] {
  const { stage, trail, tasks } = scene;
  const left = (wait: Wait, { name, gaveUp }: KilledTask): Findings["orphan"] => ({
    ...wait,
    holder: name,
    gaveUp,
  });
  const unwound = trail.killed.findLast((task) => task.stage === "gone");
  // The unwinder's own locks were free when an earlier unwinding ended, so its wait is no orphan.
  if (workers.some(({ task, wait }) => wait !== null && trail.task(task)?.stage === "unwinder")) return null;
  for (const { task, wait } of workers) {
    const own = trail.task(task);
    const holder = own?.stage === "pad" ? own : unwound;
    if (wait !== null && holder !== undefined) return left(wait, holder);
  }
  // Each end has one user, and that user holds its slot only while it can run or sleeps outside the queue.
  const queued = tasks.tasks.find(({ state }) => state === "queued");
  if (!stage.hasTokens || activity !== "idle" || queued === undefined || unwound === undefined) return null;
  return left(
    { kind: "token", place: 0, resource: "a slot of the channel", waiter: tasks.nameOf(queued.id) },
    unwound,
  );
}

function unwinderFailureOf(
  end: RunEnd,
  workers: readonly Worker[],
  trail: RecoveryTrail,
  { activity, note }: Activity,
): Findings["unwinderFailure"] {
  const running = workers.map(({ task }) => task);
  const killed = trail.endlessUnwinding(end, running, activity !== "busy");
  if (killed === undefined) return null;
  const lead = `the unwinding of the task ${killed.name} never ended`;
  const { wait, where } = workers[running.indexOf(killed.id)];
  if (wait && activity === "spinning")
    return { cause: "blocked", note: `${lead}: it needs ${wait.resource}`, wait };
  if (killed.nestedFault !== null)
    return {
      cause: "faulted",
      note: `${lead}: it raised ${spellOut(killed.nestedFault)} itself`,
      wait: null,
    };
  if (activity === "crashed") return { cause: "faulted", note: `${lead}: ${note}`, wait: null };
  return { cause: "looped", note: `${lead}: it is still in ${where}`, wait: null };
}

export function findingsAt(end: RunEnd, scene: Scene): Findings {
  const { trail } = scene;
  const workers = workersOf(scene);
  const finalState = activityOf(end, workers, scene);
  return {
    lostTask: lostTaskOf(scene, finalState),
    orphan: end === "out-of-budget" ? orphanOf(workers, scene, finalState) : null,
    unwinderFailure: unwinderFailureOf(end, workers, trail, finalState),
    sleepers: [],
    failedReloads: trail.failedReloadsAt(end, finalState.activity !== "busy", finalState.note),
    finalState,
  };
}
