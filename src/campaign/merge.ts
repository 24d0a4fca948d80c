// Joins shards. Each holds consecutive ids, so their rows are copied as bytes, in order.
import { existsSync, realpathSync } from "node:fs";
import type { Manifest } from "../results/manifest.js";
import { readManifest } from "../results/read-manifest.js";
import { Tally } from "../results/tally.js";
import { faultsHeader } from "../results/write-faults.js";
import { formatCount } from "../support/count.js";
import { InputError } from "../support/errors.js";
import { plannedRows } from "./batches.js";
import { continuation, type Destination, inspectDestination, writeLocked } from "./destination.js";
import { campaignDifferences } from "./differences.js";
import type { CampaignResult, RunControl } from "./control.js";
import { readStoredKernelFiles, storeKernelFiles } from "./kernel-files.js";
import { conclude } from "./run.js";
import { checkFormat } from "./origin.js";
import type { Shard } from "./shard.js";
import { noRowsYet, ResultStore, storedBytes, verifyStoredBytes } from "./store.js";
import { readStoredCells, storeUserCells } from "./user-cells.js";

const MAX_MISSING_NAMED = 20;

interface Part extends Shard {
  folder: string;
  manifest: Manifest;
}

function readPart(folder: string): Part {
  const manifest = readManifest(folder);
  checkFormat(folder, manifest, "merge it");
  if (manifest.shard === null) throw new InputError(`${folder} holds a whole campaign, not a shard.`);
  return { folder, manifest, ...manifest.shard };
}

function checkBelongs(part: Part, first: Part): void {
  const [there, here] = [part.manifest.settings.faults, first.manifest.settings.faults];
  const differences = [
    ...campaignDifferences(part.manifest, first.manifest),
    ...(there === here ? [] : [`faults is ${formatCount(there)} there, not ${formatCount(here)}`]),
    ...(part.count === first.count ? [] : [`it is one of ${part.count} shards, not of ${first.count}`]),
  ];
  if (differences.length > 0)
    throw new InputError(
      `${part.folder} is from another campaign than ${first.folder}: ${differences.join("; ")}.`,
    );
}

/** Every shard of one campaign, once, complete and in order. */
function wholeSet(folders: readonly string[]): Part[] {
  if (folders.length === 0) throw new InputError("Name the shards' folders.");
  const parts = folders.map(readPart);
  const byIndex = new Map<number, Part>();
  for (const part of parts) {
    const { folder, index, count, manifest } = part;
    checkBelongs(part, parts[0]);
    const twin = byIndex.get(index);
    if (twin !== undefined)
      throw new InputError(`Shard ${index}/${count} is repeated: ${twin.folder} and ${folder}.`);
    if (!manifest.complete)
      throw new InputError(
        `${folder} is partial, with ${formatCount(manifest.rows)} of ${formatCount(plannedRows(manifest))} faults. Finish it with campaign --resume.`,
      );
    byIndex.set(index, part);
  }
  const { count } = parts[0];
  const missing = Array.from({ length: count }, (_, index) => index + 1).filter(
    (index) => !byIndex.has(index),
  );
  if (missing.length === 0) return parts.sort((a, b) => a.index - b.index);
  const named =
    missing.slice(0, MAX_MISSING_NAMED).join(", ") + (missing.length > MAX_MISSING_NAMED ? ", …" : "");
  throw new InputError(
    missing.length === 1
      ? `Shard ${named} of ${count} is missing.`
      : `Shards ${named} of ${count} are missing.`,
  );
}

/** Bad input throws before anything is written. With `resume`, an earlier merge of the same shards is done again. */
export async function executeMerge(
  folders: readonly string[],
  request: Destination & Pick<RunControl, "signal" | "onNotice">,
): Promise<CampaignResult> {
  const { out } = request;
  const parts = wholeSet(folders);
  const target = out !== undefined && existsSync(out) ? realpathSync.native(out) : null;
  if (parts.some(({ folder }) => realpathSync.native(folder) === target))
    throw new InputError(`${out} is one of the shards. Choose another --out.`);
  inspectDestination(request);
  for (const { folder, manifest } of parts) await verifyStoredBytes(folder, manifest);
  const [first] = parts;
  const cells = readStoredCells(first.folder, first.manifest);
  const kernelFiles = readStoredKernelFiles(first.folder, first.manifest.settings);
  const whole: Manifest = {
    ...first.manifest,
    ...noRowsYet(first.manifest.settings.workloads),
    shard: null,
    workers: Math.max(...parts.map(({ manifest }) => manifest.workers)),
  };

  return writeLocked("merge", request, async (folder, lock) => {
    const stored = inspectDestination(request);
    if (stored !== null) continuation(folder, stored, whole);
    request.onNotice?.(`Writing to ${folder}`);
    storeUserCells(folder, cells);
    storeKernelFiles(folder, whole.settings, kernelFiles);
    const store = await ResultStore.open(folder, lock, whole);
    try {
      let merged = whole;
      for (const part of parts) {
        if (request.signal?.aborted === true) break;
        for await (const chunk of storedBytes(
          part.folder,
          part.manifest,
          faultsHeader(whole.settings).length,
        ))
          store.append(chunk);
        store.tally.addAll(Tally.of(part.manifest));
        merged = store.commit({
          seconds: merged.seconds + part.manifest.seconds,
          complete: part.index === part.count,
        });
      }
      return await conclude(folder, merged);
    } finally {
      store.close();
    }
  });
}
