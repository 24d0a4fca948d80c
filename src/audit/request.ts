// What the audit of the labels and that of the budget have in common.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { stringify } from "csv-stringify/sync";
import type { Manifest } from "../results/manifest.js";
import type { FaultRow } from "../results/row.js";
import { toolVersion } from "../support/version.js";

const FORMAT_VERSION = 1;

export interface AuditRequest {
  folder: string;
  /** How many runs of each sort to draw, at most. */
  size: number;
  seed: string;
  /** Stops the work. The runs that have finished are kept. */
  signal?: AbortSignal;
  onProgress?(finished: number, total: number): void;
}

/** Gives fewer results than rows if the request is aborted. */
export async function workThrough<Result>(
  rows: readonly FaultRow[],
  { signal, onProgress }: AuditRequest,
  work: (row: FaultRow) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const row of rows) {
    await setImmediate();
    if (signal?.aborted) break;
    results.push(work(row));
    onProgress?.(results.length, rows.length);
  }
  return results;
}

export function writeCsv(
  folder: string,
  file: string,
  header: string[],
  records: (string | number)[][],
): void {
  writeFileSync(join(folder, file), stringify([header, ...records], { escape_formulas: true }));
}

/** Says how a CSV file beside it was made. */
export function writeRecord(
  { folder, size, seed }: AuditRequest,
  file: string,
  manifest: Manifest,
  findings: object,
): void {
  const record = {
    formatVersion: FORMAT_VERSION,
    toolVersion: toolVersion(),
    imageHash: manifest.imageHash,
    sample: size,
    seed,
    ...findings,
  };
  writeFileSync(join(folder, file), `${JSON.stringify(record, null, 2)}\n`);
}
