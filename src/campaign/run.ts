// Runs a campaign into a result folder.
import type { CampaignRunner } from "../injector/runner.js";
import type { RowDigest } from "../report/row-digest.js";
import { hasPhysicalColumn } from "../results/fault-columns.js";
import { ownRows } from "../results/fault-parser.js";
import type { Manifest } from "../results/manifest.js";
import { ownCounts, withOwnCounts } from "../results/own-counts.js";
import { Tally } from "../results/tally.js";
import { formatCount } from "../support/count.js";
import { WorkError } from "../support/errors.js";
import { isFinished, plannedRows, remainingBatches } from "./batches.js";
import type { CampaignResult, RunControl } from "./control.js";
import { continuation, type Destination, inspectDestination, writeLocked } from "./destination.js";
import { storeKernelFiles } from "./kernel-files.js";
import { type OpenCampaign, openCampaign } from "./open.js";
import { checkFormat } from "./origin.js";
import { designOf, type DesignRequest } from "./request.js";
import type { ResolvedDesign } from "./resolve.js";
import type { Shard } from "./shard.js";
import { ResultStore } from "./store.js";
import { storeUserCells } from "./user-cells.js";

/** The most finished work that a kill -9 can cost. */
const COMMIT_INTERVAL_MS = 1_000;

export type RunRequest = DesignRequest & Destination & RunControl & { shard?: Shard };

/**
 * A batch has waited long enough to count as old, and V8 lets tens of megabytes of old buffers pile up. This hands
 * its bytes to a young buffer, which the next small collection frees.
 */
function release({ buffer }: Uint8Array): void {
  structuredClone(buffer, { transfer: [buffer as ArrayBuffer] });
}

async function fill(
  store: ResultStore,
  runner: CampaignRunner,
  start: Manifest,
  control: RunControl,
  onRows: (csv: Uint8Array) => Promise<void>,
): Promise<Manifest> {
  const began = performance.now();
  let committed = began;
  const commit = (): Manifest => {
    committed = performance.now();
    return store.commit({
      seconds: start.seconds + (committed - began) / 1000,
      complete: isFinished(start, store.tally),
    });
  };
  const showProgress = (): void =>
    control.onProgress?.({
      done: store.tally.rows,
      total: plannedRows(start),
      counts: ownCounts(store.tally.counts, start.settings),
    });

  try {
    showProgress();
    for await (const { csv, outcomes, workloads, kinds } of remainingBatches(runner, start, control.signal)) {
      const ended = new Tally(start.settings.workloads);
      outcomes.forEach((outcome, row) => ended.add(workloads[row], kinds[row], outcome));
      store.append(csv, ended);
      if (performance.now() - committed >= COMMIT_INTERVAL_MS) commit();
      showProgress();
      await onRows(csv);
      release(csv);
    }
  } catch (error) {
    try {
      commit();
    } catch {
      // The last commit stands, and the first error is the one to tell.
    }
    throw error;
  }
  const manifest = commit();
  if (!manifest.complete && control.signal?.aborted !== true)
    throw new WorkError(
      `The workers ended after ${formatCount(manifest.rows)} of ${formatCount(plannedRows(start))} faults.`,
    );
  return manifest;
}

/** Slow, so it is begun while the golden runs are recorded. A later call reports a failure. */
const loadReport = (): Promise<typeof import("./reports.js")> => import("./reports.js");

/** Writes the report of a complete folder. Call it under the folder's lock. */
export async function conclude(
  folder: string,
  manifest: Manifest,
  digest?: RowDigest,
): Promise<CampaignResult> {
  if (!manifest.complete) return { folder, manifest: withOwnCounts(manifest), summary: null };
  const { reportFolder } = await loadReport();
  return {
    folder,
    manifest: withOwnCounts(manifest),
    summary: await reportFolder(folder, undefined, digest),
  };
}

/** Checks a request in full and records its golden runs. Writes nothing. */
export async function openRequest(
  request: RunRequest,
  meanwhile?: () => void,
): Promise<OpenCampaign & { design: ResolvedDesign }> {
  const { out } = request;
  const earlier = inspectDestination(request);
  const resumed = out === undefined || earlier === null ? undefined : { folder: out, manifest: earlier };
  if (resumed !== undefined) checkFormat(resumed.folder, resumed.manifest, "resume it");
  const design = await designOf(request, resumed);
  const { warnings, ...opened } = await openCampaign(design, request.shard ?? earlier?.shard, meanwhile);
  for (const warning of warnings) request.onNotice?.(warning);
  return { design, ...opened };
}

/** Bad input throws before anything is written. */
export async function executeCampaign(request: RunRequest): Promise<CampaignResult> {
  const { onNotice } = request;
  const began = performance.now();
  const {
    design,
    manifest: wanted,
    runner,
  } = await openRequest(request, () => void loadReport().catch(() => {}));
  const preparation = (performance.now() - began) / 1000;

  return writeLocked("campaign", request, async (folder, lock) => {
    // Another run may have written to the folder while the golden runs were recorded.
    const stored = inspectDestination(request);
    const base = stored === null ? wanted : continuation(folder, stored, wanted);
    const start =
      isFinished(base, base) && stored !== null
        ? { ...base, workers: stored.workers }
        : { ...base, seconds: base.seconds + preparation };
    storeUserCells(folder, design.userCells);
    storeKernelFiles(folder, design.settings, design.kernelFiles);
    const store = await ResultStore.open(folder, lock, start);
    try {
      if (stored !== null) onNotice?.(`Resuming ${folder} after ${formatCount(stored.rows)} faults`);
      else
        onNotice?.(`Writing to ${folder}${request.resume === true ? ", which holds nothing to resume" : ""}`);
      if ((design.earlierImageHash ?? wanted.imageHash) !== wanted.imageHash)
        onNotice?.(
          `Warning: ${request.file} comes from another image, so the faults and outcomes will differ from its own.`,
        );
      // The report takes in each batch while the workers run the next, unless it must read earlier rows anyway.
      let digest: RowDigest | undefined;
      const manifest = await fill(store, runner, start, request, async (csv) => {
        if (start.rows > 0) return;
        digest ??= await (await loadReport()).emptyDigest(start);
        digest.addAll(ownRows(csv, hasPhysicalColumn(start.settings)));
      });
      return await conclude(folder, manifest, digest);
    } finally {
      store.close();
    }
  });
}
