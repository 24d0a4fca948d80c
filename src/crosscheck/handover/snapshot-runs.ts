// The baseline of ../plain-run.ts with snapshots, for a workload whose start QEMU takes over from our machine.
import type { Guest } from "../../injector/guest.js";
import type { Outcome } from "../../results/row.js";
import { WorkError } from "../../support/errors.js";
import type { Errand } from "../errand.js";
import {
  GOLDEN_LIMIT_MS,
  HANG_FACTOR,
  injectAtFirstExecution,
  type PlainResults,
  runWhileAlive,
} from "../plain-run.js";
import { order } from "../qemu-monitor.js";
import { StubTarget } from "../stub-target.js";
import type { Handover } from "./errand.js";
import { follow, HandedTarget } from "./follow.js";
import type { HandedPc, HandedSession } from "./pc.js";

export async function snapshotRuns(
  pc: HandedPc,
  guest: Guest,
  start: Handover,
  errands: Errand[],
): Promise<PlainResults> {
  const results: PlainResults = { outcomes: [], seconds: 0 };
  const useSession = (session: HandedSession): void => {
    const { workload, goldenResult } = start;
    const oracle = guest.attach(new StubTarget(session.gdb, session.markers, []), workload);
    order(session.gdb, "savevm start");

    const run = (errand: Errand | null, limitMs: number): Outcome => {
      const target = new HandedTarget(session, start);
      const observer = oracle.observe(target);
      const onStop = errand === null ? undefined : injectAtFirstExecution(target, errand);
      const end = follow(session, target, observer, { limitMs, onStop }) ?? "out-of-budget";
      const corruptedCells = errand?.corruptedCells ?? [];
      const { outcome } = guest.judge({ ...observer.conclude(end), end, goldenResult, corruptedCells });
      target.release();
      return outcome;
    };

    const goldenBegan = performance.now();
    const outcome = run(null, GOLDEN_LIMIT_MS);
    if (outcome !== "masked")
      throw new WorkError(`${workload} fails in QEMU without any fault, as ${outcome}.`);
    const limitMs = HANG_FACTOR * (performance.now() - goldenBegan);
    runWhileAlive(session, errands, results, (errand) => {
      session.terminal.output.news();
      return run(errand, limitMs);
    });
  };
  while (results.outcomes.length < errands.length) await pc.start(start, null, useSession);
  return results;
}
