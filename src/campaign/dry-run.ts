// What a campaign would do, and about how long it would take.
import { availableParallelism } from "node:os";
import type { CampaignRunner } from "../injector/runner.js";
import { counted, scientific } from "../report/render/format.js";
import { faultSpaceTable } from "../report/campaign/reproduce.js";
import { renderTerminal } from "../report/render/terminal.js";
import { describedSettings } from "../report/settings.js";
import { columns } from "../report/render/table.js";
import type { Manifest } from "../results/manifest.js";
import { idRange } from "../results/tally.js";
import { formatDuration } from "../support/duration.js";
import { plannedRows } from "./batches.js";
import { continuation, inspectDestination } from "./destination.js";
import { openRequest, type RunRequest } from "./run.js";

const TRIAL_MS = 3_000;
const IDS_A_ROUND = 200;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** Runs faults from all over the range on this thread, since a sweep's first ones are not typical. */
function trial(
  runner: CampaignRunner,
  { settings, shard }: Manifest,
): { faults: number; secondsEach: number } {
  const { start, end } = idRange(settings.faults, shard);
  const began = performance.now();
  const finishTimes: number[] = [];
  const isOver = (): boolean => finishTimes.length >= end - start || performance.now() - began > TRIAL_MS;
  while (!isOver()) {
    const round = Array.from({ length: Math.min(IDS_A_ROUND, end - start) }, (_, index) => {
      const id = start + Math.floor((((finishTimes.length + index) * GOLDEN_RATIO) % 1) * (end - start));
      return { id, fault: runner.fault(id) };
    });
    // As in a worker's batch, each workload has one turn.
    for (const { id, fault } of round.sort((a, b) => a.fault.workload.localeCompare(b.fault.workload))) {
      if (isOver()) break;
      runner.row(id, fault);
      finishTimes.push(performance.now());
    }
  }
  // The first half pays for warming up, which a long campaign does not notice.
  const warm = Math.floor(finishTimes.length / 2);
  const elapsed = finishTimes[finishTimes.length - 1] - (finishTimes[warm - 1] ?? began);
  return { faults: finishTimes.length, secondsEach: elapsed / 1000 / (finishTimes.length - warm) };
}

/** Refuses what the campaign itself would refuse. */
export async function dryRun(request: RunRequest): Promise<string> {
  const { manifest: wanted, runner } = await openRequest(request);
  const stored = inspectDestination(request);
  const manifest = stored === null ? wanted : continuation(request.out ?? "", stored, wanted);
  const { settings, workers } = manifest;
  const rows = plannedRows(manifest) - manifest.rows;
  const { faults, secondsEach } = trial(runner, manifest);
  const seconds = (rows * secondsEach) / Math.min(workers, availableParallelism());
  return renderTerminal([
    {
      name: "settings",
      caption: "Settings",
      columns: columns("text", "Setting", "Value"),
      rows: describedSettings(settings).map(({ label, describe }) => ({
        cells: [label, describe(settings)],
      })),
    },
    faultSpaceTable(manifest),
    `The fault space holds ${scientific(manifest.faultSpace.size)} bytes × instructions.`,
    `Estimate: ${settings.intervalWidth === null ? "about" : "at most about"} ${formatDuration(seconds)} for ${counted(rows, "fault")} on ` +
      `${counted(workers, "worker")}, from a trial of ${counted(faults, "fault")}. Nothing was written.`,
  ]);
}
