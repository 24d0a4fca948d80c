// The baseline of ../plain-run.ts with snapshots, for a workload whose start QEMU takes over from our machine.
import type { Guest } from "../../injector/guest.js";
import type { Outcome } from "../../results/row.js";
import { WorkError } from "../../support/errors.js";
import type { Errand } from "../errand.js";
import {
  GOLDEN_LIMIT_MS,
  HANG_FACTOR,
  injectAtFirstExecution,
  loadStart,
  type PlainResults,
} from "../plain-run.js";
import { order } from "../qemu-monitor.js";
import { StubTarget } from "../stub-target.js";
import type { Handover } from "./errand.js";
import { follow, HandedTarget } from "./follow.js";
import type { HandedPc } from "./pc.js";

export function snapshotRuns(
  pc: HandedPc,
  guest: Guest,
  start: Handover,
  errands: Errand[],
): Promise<PlainResults> {
  return pc.start(start, null, (session) => {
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
    const began = performance.now();
    const outcomes = errands.map((errand) => {
      loadStart(session);
      session.terminal.output.news();
      return run(errand, HANG_FACTOR * (began - goldenBegan));
    });
    return { outcomes, seconds: (performance.now() - began) / 1000 };
  });
}
