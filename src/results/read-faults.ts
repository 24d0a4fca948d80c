import { join } from "node:path";
import { formatCount } from "../support/count.js";
import { InputError } from "../support/errors.js";
import { findName } from "../support/nearest.js";
import { hasPhysicalColumn } from "./fault-columns.js";
import { parserForHeader, type RowParser } from "./fault-parser.js";
import { FAULTS_FILE, MANIFEST_FILE } from "./files.js";
import type { Manifest } from "./manifest.js";
import { readManifest } from "./read-manifest.js";
import { type FaultRow, OUTCOMES } from "./row.js";
import { emptyCounts, idRange } from "./tally.js";
import { readLineBatches } from "./text.js";

const MAX_LINES_ABOVE_HEADER = 20;

function checkAgainstManifest(row: FaultRow, expectedId: number, { settings }: Manifest): void {
  if (row.id !== expectedId)
    throw new InputError(
      `id is ${row.id} where ${expectedId} belongs. Rows were sorted, removed or repeated.`,
    );
  if (settings.plan.mode === "sample" && row.moreFaults.length !== settings.faultsPerRun - 1)
    throw new InputError(
      `more_faults has ${row.moreFaults.length} faults, but this campaign drew ${settings.faultsPerRun - 1} more for each run.`,
    );
  if (settings.workloads.includes(row.workload)) return;
  const workload = findName(row.workload, settings.workloads);
  if (workload === undefined)
    throw new InputError(`the workload "${row.workload}" is not in ${MANIFEST_FILE}.`);
  for (const fault of [row, ...row.moreFaults]) fault.workload = workload;
}

/**
 * Streams a result folder's rows in order of id, in flat memory. Of a partial result it gives the rows that
 * campaign.json vouches for. Throws an InputError, at the latest after the last row, if the two files disagree.
 */
export function* readFaultRows(
  folder: string,
  manifest: Manifest = readManifest(folder),
): Generator<FaultRow> {
  const path = join(folder, FAULTS_FILE);
  const firstId = idRange(manifest.settings.faults, manifest.shard).start;
  const counts = emptyCounts();
  let parseRow: RowParser | null = null;
  let lineNumber = 0;
  let rows = 0;

  const read = (line: string): FaultRow | null => {
    lineNumber++;
    try {
      if (parseRow === null) {
        if (lineNumber > MAX_LINES_ABOVE_HEADER) throw new InputError("no header row has come yet.");
        parseRow = parserForHeader(line, manifest.formatVersion, hasPhysicalColumn(manifest.settings));
        return null;
      }
      const row = parseRow(line);
      if (row === null) return null;
      if (rows === manifest.rows)
        throw new InputError(`${MANIFEST_FILE} counts only ${formatCount(rows)} rows.`);
      checkAgainstManifest(row, firstId + rows, manifest);
      rows++;
      counts[row.outcome]++;
      return row;
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${path}:${lineNumber}: ${error.message}`) : error;
    }
  };

  reading: for (const lines of readLineBatches(path))
    for (const line of lines) {
      if (rows === manifest.rows && !manifest.complete) break reading;
      const row = read(line);
      if (row !== null) yield row;
    }

  if (rows < manifest.rows)
    throw new InputError(
      `${path} has ${formatCount(rows)} rows, but ${MANIFEST_FILE} counts ${formatCount(manifest.rows)}. ` +
        "It was cut short, as a spreadsheet does at its row limit, or has no header row.",
    );
  const edited = OUTCOMES.find((outcome) => counts[outcome] !== manifest.counts[outcome]);
  if (edited !== undefined)
    throw new InputError(
      `${path} has ${formatCount(counts[edited])} rows with the outcome ${edited}, but ${MANIFEST_FILE} counts ` +
        `${formatCount(manifest.counts[edited])}. One of them was edited.`,
    );
}

/** The row with this id. */
export function readFaultRow(
  folder: string,
  id: number,
  manifest: Manifest = readManifest(folder),
): FaultRow {
  const { start } = idRange(manifest.settings.faults, manifest.shard);
  if (id >= start && id < start + manifest.rows)
    for (const row of readFaultRows(folder, manifest)) if (row.id === id) return row;
  const held = manifest.rows === 0 ? "no faults yet" : `faults ${start} to ${start + manifest.rows - 1}`;
  throw new InputError(`There is no fault ${id} in ${folder}, which holds ${held}.`);
}
