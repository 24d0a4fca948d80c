import { bootMachine, type Checkpoint, machineAt } from "../machine/index.js";
import { InputError } from "../support/errors.js";
import type { CodeProfile } from "./code-profile.js";
import type { Observation, RunEnd } from "./evidence.js";
import type { Area, Exposure, Guest, Oracle, PhysicalMemory } from "./guest.js";
import { Monitor } from "./monitor.js";
import { endOf } from "./run-end.js";
import { type SourceLines, sourceLinesOf } from "./source-lines.js";
import type { Watcher } from "./target.js";
import type { Tenancies } from "./tenancies.js";
import { type Trace, TraceRecorder } from "./trace.js";

const MAX_BOOT_INSTRUCTIONS = 500_000_000;
const MAX_GOLDEN_INSTRUCTIONS = 50_000_000;
const STRETCHES_OF_WORK = 256;
const MAX_STRETCHES = 1024;
/** Below this, running a stretch costs less than restoring a checkpoint. */
const MIN_STRETCH_LENGTH = 500;

/** The machine and the observer at the start of a stretch. */
export interface Moment {
  checkpoint: Checkpoint;
  observer: unknown;
}

/** One workload's run without a fault. Plain data, of which the bulk lies in shared memory. */
export interface GoldenRun {
  workload: string;
  /** The length of the workload's own work, in which the faults come. */
  instructions: number;
  /** The part of those during which every CPU was halted. */
  idleInstructions: number;
  /** The time of the system's normal end. */
  endTime: number;
  budget: number;
  result: string;
  heldBytes: number | null;
  areas: Area[];
  exposure?: Exposure;
  physical?: PhysicalMemory;
  lines: SourceLines;
  tenancies?: Tenancies;
  /** Moment n is at time n × `stretchLength`. */
  stretchLength: number;
  moments: Moment[];
  trace: Trace;
  /** Added once, by the first fault space that needs it. */
  profile?: CodeProfile;
}

const ENDINGS: Record<Exclude<RunEnd, "completed">, string> = {
  "out-of-budget": "the limit on instructions was reached",
  halted: "the machine halted for good",
  "triple-fault": "the machine had a triple fault",
  exited: "the guest exited",
  unsupported: "it reached an instruction that the machine lacks",
};

const GENERAL_ADVICE = "Fix that first, since every run is judged against this one";

/** Null keeps the guest's own budget. */
export function withBudget<Run extends Pick<GoldenRun, "workload" | "endTime" | "budget">>(
  run: Run,
  chosenBudget: number | null,
): Run {
  const budget = chosenBudget ?? run.budget;
  if (budget <= run.endTime)
    throw new InputError(
      `The budget of ${budget} instructions is too small: ${run.workload} takes ${run.endTime} without a fault.`,
    );
  return { ...run, budget };
}

/** Boots into a workload and runs it twice: once for its length, and once to trace it and take checkpoints. */
export function recordGoldenRun(guest: Guest, workload: string, chosenBudget: number | null): GoldenRun {
  const { monitor, boot } = bootToStart(guest, workload);
  const { machine } = monitor;
  const start = machine.checkpoint();
  const oracle = guest.attach(monitor.view(), workload);

  const { result, heldBytes, instructions, idleInstructions } = runCleanly(guest, monitor, oracle, workload);
  const endTime = monitor.time;
  const usualBudget = guest.budget(instructions) + (endTime - instructions);
  const { budget } = withBudget({ workload, endTime, budget: usualBudget }, chosenBudget);

  machine.restore(start);
  monitor.reset(start.instructions);
  const stretchLength = Math.max(
    MIN_STRETCH_LENGTH,
    Math.ceil(instructions / STRETCHES_OF_WORK),
    Math.ceil(endTime / MAX_STRETCHES),
  );
  const recorder = new TraceRecorder(machine, stretchLength);
  const survey = monitor.watch((target) => oracle.survey(target, boot));
  const observer = monitor.watch(
    (target) => oracle.observe(target),
    // A marker or an exit is reported once its instruction has completed, yet before a fault at the time that follows.
    (address, length) =>
      recorder.addOracleRead(
        address,
        length,
        monitor.time - ((monitor.lastNotice?.kind ?? "breakpoint") === "breakpoint" ? 0 : 1),
      ),
  );
  const moments: Moment[] = [];
  let areas: Area[] | null = null;
  machine.trace((batch) => {
    recorder.addGuestAccesses(batch);
    survey.onAccesses?.(batch, start.instructions);
  });
  while (!observer.done && monitor.time === moments.length * stretchLength && monitor.time <= endTime) {
    moments.push({
      checkpoint: moments.length === 0 ? start : machine.checkpoint(),
      observer: observer.save(),
    });
    if (areas === null && instructions <= moments.length * stretchLength) {
      follow(monitor, observer, instructions);
      areas = survey.areas((address, size) => recorder.touched(address, size));
    }
    follow(monitor, observer, moments.length * stretchLength);
    recorder.settle(Math.min(monitor.time, moments.length * stretchLength - 1));
  }
  machine.trace(null);
  if (
    areas === null ||
    !observer.done ||
    monitor.time !== endTime ||
    observer.conclude("completed").result !== result
  )
    throw new Error(`Two runs of ${workload} without a fault differ.`);

  return {
    workload,
    instructions,
    idleInstructions,
    endTime,
    budget,
    result,
    heldBytes,
    areas,
    exposure: survey.exposure?.(),
    physical: survey.physical?.(),
    lines: sourceLinesOf(survey.lines?.() ?? []),
    tenancies: survey.tenancies?.(),
    stretchLength,
    moments,
    trace: recorder.finish(),
  };
}

function bootToStart(guest: Guest, workload: string): { monitor: Monitor; boot: unknown } {
  const memoryMiB = Math.ceil(guest.memoryBytes / 2 ** 20);
  const monitor = new Monitor(
    guest.booted
      ? machineAt(guest.booted)
      : bootMachine(guest.image, { memoryMiB, cpus: guest.cpus, append: guest.commandLine(workload) }),
  );
  monitor.reset(monitor.machine.instructions);
  const boot = monitor.watch((target) => guest.watchBoot?.(target) ?? {});
  const end = follow(
    monitor,
    monitor.watch((target) => guest.awaitStart(target, workload)),
    MAX_BOOT_INSTRUCTIONS,
  );
  if (end !== "completed") throw unusable(monitor, `${workload} does not start: ${ENDINGS[end]}`);
  monitor.reset(monitor.machine.instructions);
  return { monitor, boot };
}

function runCleanly(
  guest: Guest,
  monitor: Monitor,
  oracle: Oracle,
  workload: string,
): Observation & Pick<GoldenRun, "instructions" | "idleInstructions"> {
  const idleBefore = monitor.machine.idleInstructions;
  const observer = monitor.watch((target) => oracle.observe(target));
  monitor.watch((target) => oracle.vet?.(target) ?? {});
  const work = guest.awaitWorkEnd === undefined ? observer : monitor.watch(guest.awaitWorkEnd.bind(guest));
  const limit = guest.longestRun ?? MAX_GOLDEN_INSTRUCTIONS;
  let end = follow(monitor, work, limit);
  const instructions = monitor.time;
  const idleInstructions = monitor.machine.idleInstructions - idleBefore;
  if (end === "completed") end = follow(monitor, observer, instructions + limit);
  const observation = observer.conclude(end);
  const [sign] = observation.events;
  const problem = sign
    ? `${sign.kind}, ${sign.note}. ${guest.advise?.({ sign }) ?? GENERAL_ADVICE}`
    : end === "completed"
      ? observation.defect
      : `${ENDINGS[end]} after ${monitor.time} instructions. ${guest.advise?.({ limit, end }) ?? GENERAL_ADVICE}`;
  // After a sign, the guest's last line is one of its recovery's, and says nothing of the cause.
  if (sign) throw new InputError(`The workload ${workload} fails without any fault: ${problem}.`);
  if (problem !== null) throw unusable(monitor, `${workload} fails without any fault: ${problem}`);
  return { ...observation, instructions, idleInstructions };
}

function follow(monitor: Monitor, watcher: Watcher, time: number): RunEnd {
  while (!watcher.done) {
    const stop = monitor.resume(time);
    const end = stop.kind === "limit" ? "out-of-budget" : endOf(stop);
    if (end !== null && !watcher.done) return end;
  }
  return "completed";
}

function unusable({ machine }: Monitor, problem: string): InputError {
  const lastLine = new TextDecoder().decode(machine.serialOutput()).trimEnd().split("\n").at(-1);
  return new InputError(
    `The workload ${problem}.${lastLine ? ` The guest's last line: ${JSON.stringify(lastLine.slice(0, 300))}` : ""}`,
  );
}
