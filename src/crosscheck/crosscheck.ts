// Repeats a sample of a result folder's faults in QEMU.
import { once } from "node:events";
import { reopenCampaign } from "../campaign/open.js";
import { checkFormat } from "../campaign/origin.js";
import { readFaultRows } from "../results/read-faults.js";
import { readManifest } from "../results/read-manifest.js";
import type { FaultRow } from "../results/row.js";
import { InputError } from "../support/errors.js";
import { checkWritable } from "../support/out-folder.js";
import { errandFor } from "./errand.js";
import { type Handover, handoverAtStart, handoverFor } from "./handover/errand.js";
import { canRepeat } from "./inject.js";
import { methodFor } from "./method.js";
import { QemuPool } from "./qemu-pool.js";
import { qemuVersion } from "./qemu-process.js";
import { type Comparison, type CrosscheckResult, writeResult } from "./result.js";
import { drawSample } from "./sample.js";
import type { ExactResult } from "./worker.js";

export interface CrosscheckRequest {
  folder: string;
  /** How many faults to draw, or exactly which. */
  faults: { sample: number; seed: string } | { ids: number[] };
  workers: number;
  /** Stops the work. The faults that have finished are kept. */
  signal: AbortSignal;
  onProgress(finished: readonly Comparison[], total: number): void;
}

function* filter(rows: Iterable<FaultRow>, keep: (row: FaultRow) => boolean): Generator<FaultRow> {
  for (const row of rows) if (keep(row)) yield row;
}

function chooseRows({ folder, faults }: CrosscheckRequest): FaultRow[] {
  const repeatable = filter(readFaultRows(folder), canRepeat);
  const limit = "A debugger cannot hold a bit, so stuck-at faults do not count.";
  if ("sample" in faults) {
    const rows = drawSample(repeatable, faults.sample, faults.seed);
    if (rows.length === 0) throw new InputError(`${folder} holds no fault to repeat in QEMU. ${limit}`);
    return rows;
  }
  const rows = [...filter(repeatable, ({ id }) => faults.ids.includes(id))];
  const missing = faults.ids.find((id) => !rows.some((row) => row.id === id));
  if (missing !== undefined)
    throw new InputError(`${folder} holds no fault ${missing} to repeat in QEMU. ${limit}`);
  return rows;
}

/** Bad input throws before anything is written. */
export async function crosscheck(request: CrosscheckRequest): Promise<CrosscheckResult> {
  const { folder, signal } = request;
  const stored = readManifest(folder);
  checkFormat(folder, stored, "run its faults again");
  checkWritable(folder);
  const qemu = qemuVersion();
  const rows = chooseRows(request);
  const { manifest, source, runner } = await reopenCampaign(folder);

  const comparisons: Comparison[] = [];
  const workers = Math.min(request.workers, rows.length);
  const pool = new QemuPool(source, workers);
  const method = await methodFor(source);
  const starts = new Map<string, Handover>();
  const repeat = (row: FaultRow): Promise<ExactResult> => {
    if (method === "replay") return pool.runExactly(errandFor(runner, row));
    const start = starts.get(row.workload) ?? handoverAtStart(runner, row.workload);
    starts.set(row.workload, start);
    return pool.runHanded({ start, handover: handoverFor(runner, row) });
  };
  const waiting = rows.values();
  const work = async (): Promise<void> => {
    for (const row of waiting) {
      if (signal.aborted) return;
      comparisons.push({ row, qemu: await repeat(row) });
      request.onProgress(comparisons, rows.length);
    }
  };
  try {
    request.onProgress(comparisons, rows.length);
    await Promise.race([Promise.all(Array.from({ length: workers }, work)), once(signal, "abort")]);
  } finally {
    await pool.close();
  }

  comparisons.sort((a, b) => a.row.id - b.row.id);
  const complete = comparisons.length === rows.length;
  const result = {
    comparisons,
    complete,
    qemu,
    method,
    imageHash: manifest.imageHash,
    faults: request.faults,
  };
  if (comparisons.length > 0) writeResult(folder, result);
  return result;
}
