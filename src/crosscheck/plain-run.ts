// The usual way to inject a fault through GDB, made as fast as it can be, as a baseline for speed. It stops at the
// first execution of the fault's instruction, not at the exact one, and tells a hang by the host's clock.
import type { RunEnd } from "../injector/evidence.js";
import type { Guest, Oracle } from "../injector/guest.js";
import type { Watcher } from "../injector/target.js";
import type { Outcome } from "../results/row.js";
import { WorkError } from "../support/errors.js";
import { COMPARED_REGISTERS, type Errand } from "./errand.js";
import { inject } from "./inject.js";
import { endByExit } from "./port-log.js";
import { isHaltedForGood, order } from "./qemu-monitor.js";
import type { QemuPc, Session } from "./qemu-pc.js";
import { StubTarget } from "./stub-target.js";

const POLL_MS = 20;
export const GOLDEN_LIMIT_MS = 60_000;
/** A run counts as hung after this many golden runs' time, which is less than our own budget allows. */
export const HANG_FACTOR = 5;

/** `boot`: a new QEMU for each fault, as most injection scripts do. `snapshot`: one QEMU, and `loadvm`. */
export type Reset = "boot" | "snapshot";

export interface PlainResults {
  outcomes: Outcome[];
  /** Without the golden run. */
  seconds: number;
}

interface Golden {
  oracle: Oracle;
  result: string;
  milliseconds: number;
}

function follow(
  { gdb, exits }: Session,
  target: StubTarget,
  watcher: Watcher,
  limitMs: number,
  onStop?: () => void,
): RunEnd {
  for (const deadline = performance.now() + limitMs; performance.now() < deadline;) {
    const stop = target.resume(POLL_MS);
    target.notify(watcher);
    if (watcher.done) return "completed";
    if (stop === "shutdown") return "triple-fault";
    const exit = stop === "paused" ? endByExit(exits, watcher) : null;
    if (exit !== null) return exit;
    if (stop === "paused" && isHaltedForGood(gdb)) return "halted";
    onStop?.();
  }
  return "out-of-budget";
}

function boot(session: Session, guest: Guest, { workload, markerSites }: Errand): StubTarget {
  const target = new StubTarget(session.gdb, session.markers, markerSites);
  const end = follow(session, target, guest.awaitStart(target, workload), GOLDEN_LIMIT_MS);
  if (end !== "completed") throw new WorkError(`${workload} does not start in QEMU: ${end}.`);
  target.release();
  return target;
}

function runGolden(session: Session, guest: Guest, errand: Errand): Golden {
  const { workload } = errand;
  const oracle = guest.attach(boot(session, guest, errand), workload);
  order(session.gdb, "savevm start");
  const began = performance.now();
  const target = new StubTarget(session.gdb, session.markers, errand.markerSites);
  const observer = oracle.observe(target);
  const end = follow(session, target, observer, GOLDEN_LIMIT_MS);
  if (end !== "completed") throw new WorkError(`${workload} fails in QEMU without any fault: ${end}.`);
  return { oracle, milliseconds: performance.now() - began, result: observer.conclude(end).result };
}

/** Gives the function to call at each stop, which injects the errand's first fault where its instruction first runs. */
export function injectAtFirstExecution(
  target: StubTarget,
  { appointments: [{ fault, registers }], markerSites }: Errand,
): () => void {
  let trigger: bigint | null =
    fault.kind === "skip" ? fault.address : registers[COMPARED_REGISTERS.indexOf("rip")];
  target.stopAt(trigger);
  return () => {
    if (trigger === null || !target.isAt(trigger)) return;
    if (!markerSites.includes(trigger)) target.cancelStopAt(trigger);
    trigger = null;
    inject(target, fault);
  };
}

/**
 * Adds to `results` the errands that it lacks, each from the snapshot `start`. It stops early after a guest that reset
 * or powered off, since that QEMU never runs again. Starting another is not timed.
 */
export function runWhileAlive(
  { gdb, markers, exits }: Session,
  errands: readonly Errand[],
  results: PlainResults,
  run: (errand: Errand) => Outcome,
): void {
  const began = performance.now();
  for (const errand of errands.slice(results.outcomes.length)) {
    order(gdb, "loadvm start");
    for (const log of [markers, exits]) log.news();
    results.outcomes.push(run(errand));
    if (gdb.monitor("info status").includes("shutdown")) break;
  }
  results.seconds += (performance.now() - began) / 1000;
}

function runFault(session: Session, guest: Guest, golden: Golden, errand: Errand): Outcome {
  const { markerSites, corruptedCells } = errand;
  const target = new StubTarget(session.gdb, session.markers, markerSites);
  const observer = golden.oracle.observe(target);
  const onStop = injectAtFirstExecution(target, errand);
  const end = follow(session, target, observer, HANG_FACTOR * golden.milliseconds, onStop);
  const { outcome } = guest.judge({
    ...observer.conclude(end),
    end,
    goldenResult: golden.result,
    corruptedCells,
  });
  target.release();
  return outcome;
}

/** Runs faults of the PC's one workload. */
export async function plainRuns(
  pc: QemuPc,
  guest: Guest,
  errands: Errand[],
  reset: Reset,
): Promise<PlainResults> {
  const golden = await pc.start({}, (session) => runGolden(session, guest, errands[0]));
  const outcomes: Outcome[] = [];
  if (reset === "snapshot") {
    const results = { outcomes, seconds: 0 };
    while (outcomes.length < errands.length)
      await pc.start({}, (session) =>
        runWhileAlive(session, errands, results, (errand) => runFault(session, guest, golden, errand)),
      );
    return results;
  }

  const began = performance.now();
  for (const errand of errands)
    await pc.start({}, (session) => {
      boot(session, guest, errand);
      outcomes.push(runFault(session, guest, golden, errand));
    });
  return { outcomes, seconds: (performance.now() - began) / 1000 };
}
