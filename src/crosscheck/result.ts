// crosscheck.csv, and crosscheck.json, which says how it was made.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "csv-stringify/sync";
import type { FaultRow } from "../results/row.js";
import { toolVersion } from "../support/version.js";
import type { CrosscheckRequest } from "./crosscheck.js";
import type { Method } from "./method.js";
import type { ExactResult } from "./worker.js";

const FORMAT_VERSION = 1;
export const CROSSCHECK_FILE = "crosscheck.csv";

export interface Comparison {
  row: FaultRow;
  qemu: ExactResult;
}

export interface CrosscheckResult {
  /** In order of id. */
  comparisons: Comparison[];
  complete: boolean;
  /** QEMU's version. */
  qemu: string;
  method: Method;
  imageHash: string;
  faults: CrosscheckRequest["faults"];
}

export function qemuOutcome({ qemu }: Comparison): string {
  return "failure" in qemu ? "qemu-failed" : qemu.outcome;
}

export function agrees(comparison: Comparison): boolean {
  return qemuOutcome(comparison) === comparison.row.outcome;
}

export function writeResult(folder: string, { comparisons, ...how }: CrosscheckResult): void {
  const records = comparisons.map((comparison) => {
    const { row, qemu } = comparison;
    return {
      id: row.id,
      outcome: row.outcome,
      qemu_outcome: qemuOutcome(comparison),
      agree: String(agrees(comparison)),
      qemu_seconds: qemu.seconds.toFixed(3),
      same_state: "failure" in qemu ? "" : String(qemu.sameState),
      evidence: row.evidence,
      qemu_evidence: "failure" in qemu ? qemu.failure : qemu.evidence,
    };
  });
  writeFileSync(join(folder, CROSSCHECK_FILE), stringify(records, { header: true, escape_formulas: true }));
  const about = { formatVersion: FORMAT_VERSION, toolVersion: toolVersion(), ...how, rows: records.length };
  writeFileSync(join(folder, "crosscheck.json"), `${JSON.stringify(about, null, 2)}\n`);
}
