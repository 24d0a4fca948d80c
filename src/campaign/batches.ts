// The rows that a campaign still lacks. An early stop falls on the first row that makes the interval narrow
// enough, wherever batches are cut, so it depends on neither workers nor interruptions.
import type { CampaignRunner, RowBatch } from "../injector/runner.js";
import { type Counts, shareOfManifested } from "../report/outcomes.js";
import type { Manifest } from "../results/manifest.js";
import { OUTCOMES, RECOVERED_OUTCOMES } from "../results/row.js";
import { idRange } from "../results/tally.js";

const NEWLINE = 0x0a;

function isNarrow(counts: Counts, width: number | null): boolean {
  const share = width === null ? null : shareOfManifested(counts, RECOVERED_OUTCOMES);
  return share !== null && share.high - share.low <= (width ?? 0);
}

/** How many rows the campaign or shard has if it does not stop early. */
export function plannedRows({ settings, shard }: Manifest): number {
  const { start, end } = idRange(settings.faults, shard);
  return end - start;
}

export function isFinished(manifest: Manifest, { rows, counts }: { rows: number; counts: Counts }): boolean {
  return rows === plannedRows(manifest) || isNarrow(counts, manifest.settings.intervalWidth);
}

function firstRows({ firstId, outcomes, workloads, kinds, csv }: RowBatch, rows: number): RowBatch {
  let end = 0;
  for (let row = 0; row < rows; row++) end = csv.indexOf(NEWLINE, end) + 1;
  return {
    firstId,
    outcomes: outcomes.subarray(0, rows),
    workloads: workloads.subarray(0, rows),
    kinds: kinds.subarray(0, rows),
    csv: csv.subarray(0, end),
  };
}

/** The batches after the rows that `manifest` counts, until the campaign is finished or `signal` aborts. */
export async function* remainingBatches(
  runner: CampaignRunner,
  manifest: Manifest,
  signal?: AbortSignal,
): AsyncGenerator<RowBatch> {
  if (isFinished(manifest, manifest)) return;
  const { faults, intervalWidth } = manifest.settings;
  const { start, end } = idRange(faults, manifest.shard);
  const batches = runner.rows({ from: start + manifest.rows, to: end, workers: manifest.workers, signal });
  if (intervalWidth === null) return yield* batches;
  const counts = { ...manifest.counts };
  for await (const batch of batches) {
    for (const [row, index] of batch.outcomes.entries()) {
      const outcome = OUTCOMES[index];
      counts[outcome]++;
      if (outcome !== "masked" && isNarrow(counts, intervalWidth)) return yield firstRows(batch, row + 1);
    }
    yield batch;
  }
}
