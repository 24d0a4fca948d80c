// Runs a range of faults as a campaign does, and again with a speed-up turned off.
import { isDeepStrictEqual } from "node:util";
import { Piscina } from "piscina";
import { builtGoldenRun } from "../../injector/built-golden-runs.js";
import { recordGoldenRun } from "../../injector/golden.js";
import { type GuestSource, loadGuest } from "../../injector/guest.js";
import { Injector } from "../../injector/injector.js";
import type { FaultRow } from "../../results/row.js";
import type { CampaignSettings } from "../../results/settings.js";
import { secondsSince } from "./measurement.js";

export type SpeedUp = "shortcuts" | "translator";

export interface ComparisonSetup {
  source: GuestSource;
  settings: CampaignSettings;
  speedUps: readonly SpeedUp[];
}

export interface ComparedFault {
  id: number;
  decidedBy: string;
  seconds: number;
  /** In the order of `speedUps`. */
  without: { seconds: number; isSame: boolean }[];
}

const { source, settings, speedUps } = Piscina.workerData as ComparisonSetup;
const guest = await loadGuest(source);
// Recorded here, so that the build's recordings are compared too.
const goldenRuns = settings.workloads.map((workload) => recordGoldenRun(guest, workload, settings.budget));
const usual = new Injector(
  guest,
  { ...settings, shortcuts: true },
  goldenRuns.map((golden) => builtGoldenRun(source, guest, golden.workload, settings.budget) ?? golden),
);
const slower = speedUps.map(
  (off) =>
    new Injector(guest, { ...settings, shortcuts: off !== "shortcuts" }, goldenRuns, {
      translation: off === "translator" ? "never" : "hot",
    }),
);

function timeRows(injector: Injector, ids: number[]): { row: FaultRow; seconds: number }[] {
  return ids.map((id) => {
    const began = performance.now();
    return { row: injector.row(id, usual.plan.fault(id)), seconds: secondsSince(began) };
  });
}

export default function compareRows({ from, to }: { from: number; to: number }): ComparedFault[] {
  // In the order of their workloads, as a campaign's batches run.
  const ids = Array.from({ length: to - from }, (_, index) => from + index)
    .map((id) => ({ id, workload: usual.plan.fault(id).workload }))
    .sort((a, b) => a.workload.localeCompare(b.workload))
    .map(({ id }) => id);
  const [fast, ...slow] = [usual, ...slower].map((injector) => timeRows(injector, ids));
  return fast.map(({ row, seconds }, at) => ({
    id: row.id,
    decidedBy: row.decidedBy,
    seconds,
    without: speedUps.map((off, way) => {
      const other = slow[way][at];
      const expected = off === "shortcuts" ? { ...row, decidedBy: other.row.decidedBy } : row;
      return { seconds: other.seconds, isSame: isDeepStrictEqual(other.row, expected) };
    }),
  }));
}
