// Faults a second, beside QEMU driven through its GDB stub on the same image, faults and number of workers.
import { once } from "node:events";
import type { OpenCampaign } from "../../campaign/open.js";
import { errandFor } from "../../crosscheck/errand.js";
import { handoverAtStart } from "../../crosscheck/handover/errand.js";
import { canRepeat } from "../../crosscheck/inject.js";
import { type Method, methodFor } from "../../crosscheck/method.js";
import type { Reset } from "../../crosscheck/plain-run.js";
import { QemuPool } from "../../crosscheck/qemu-pool.js";
import { qemuVersion } from "../../crosscheck/qemu-process.js";
import { counted } from "../../report/render/format.js";
import type { FaultRow } from "../../results/row.js";
import { InputError } from "../../support/errors.js";
import type { BenchSettings, Findings } from "./measurement.js";
import type { TimedCampaigns } from "./timed-campaigns.js";

const BASELINES: { reset: Reset; measure: string; manner: string }[] = [
  { reset: "boot", measure: "faults-per-second", manner: "a boot for each fault" },
  { reset: "snapshot", measure: "faults-per-second-against-snapshots", manner: "loadvm for each fault" },
];

/** Only the faults' own time counts: not the golden runs, nor a worker's wait at the end. */
async function runInQemu(
  pool: QemuPool,
  { runner, manifest }: OpenCampaign,
  rows: FaultRow[],
  { reset, method }: { reset: Reset; method: Method },
  workers: number,
): Promise<{ faultsPerSecond: number; agreeing: number }> {
  // Each workload's faults are dealt out among the workers, so that all of them are busy while any is timed.
  const hands = manifest.settings.workloads.flatMap((workload) => {
    const own = rows.filter((row) => row.workload === workload);
    return Array.from({ length: Math.min(workers, own.length) }, (_, hand) =>
      own.filter((_, at) => at % workers === hand),
    );
  });
  const errands = hands.map((hand) => hand.map((row) => errandFor(runner, row)));
  const results = await Promise.all(
    errands.map((hand) =>
      method === "replay"
        ? pool.runPlainly(hand, reset)
        : pool.runFromSnapshot(handoverAtStart(runner, hand[0].workload), hand),
    ),
  );
  const seconds = results.reduce((sum, result) => sum + result.seconds, 0);
  const outcomes = results.flatMap((result) => result.outcomes);
  return {
    faultsPerSecond: (workers * rows.length) / seconds,
    agreeing: hands.flat().filter((row, at) => row.outcome === outcomes[at]).length,
  };
}

export async function againstQemu(
  campaigns: TimedCampaigns,
  campaign: OpenCampaign,
  { faults, qemuFaults, workers }: BenchSettings,
  signal: AbortSignal,
): Promise<Findings> {
  const { runner, source } = campaign;
  const rows = Array.from({ length: Math.min(qemuFaults, faults) }, (_, id) => runner.row(id)).filter(
    canRepeat,
  );
  if (rows.length === 0)
    throw new InputError("The QEMU baseline needs a campaign with faults other than stuck-at.");
  const { faultsPerSecond: ours, seconds, peakMiB } = await campaigns.cost(faults, workers);
  const findings: Findings = {
    measurements: [],
    notes: [
      `${counted(faults, "fault")} on ${counted(workers, "worker")} took ${seconds.toFixed(1)} s and ${peakMiB.toFixed(0)} MiB.`,
    ],
  };

  const method = await methodFor(source);
  const pool = new QemuPool(source, workers);
  const interrupted = once(signal, "abort").then(() => Promise.reject<never>(signal.reason));
  try {
    for (const { reset, measure, manner } of BASELINES) {
      // QEMU cannot boot to the state of our machine.
      if (reset === "boot" && method === "handover") continue;
      const qemu = await Promise.race([
        runInQemu(pool, campaign, rows, { reset, method }, workers),
        interrupted,
      ]);
      const baselineName = `QEMU ${qemuVersion()} with GDB, ${manner}`;
      findings.measurements.push({
        measure,
        ours,
        baseline: qemu.faultsPerSecond,
        baselineName,
        unit: "faults/s",
      });
      findings.notes.push(
        `With ${manner}, QEMU gave our outcome for ${qemu.agreeing} of ${counted(rows.length, "fault")}.`,
      );
    }
  } finally {
    await pool.close();
  }
  return findings;
}
