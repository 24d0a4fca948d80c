// bench.csv, bench.json, which says where and how it was measured, and the table for the terminal.
import { writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { stringify } from "csv-stringify/sync";
import { columns, tableToTerminal } from "../../report/render/table.js";
import { toolVersion } from "../../support/version.js";
import { type BenchSettings, type Findings, PEER_FILE } from "./measurement.js";

const FORMAT_VERSION = 1;
export const BENCH_FILES = ["bench.csv", "bench.json", PEER_FILE];

export interface BenchResult {
  findings: Findings[];
  settings: BenchSettings;
  imageHash: string;
  complete: boolean;
}

const rounded = (value: number): number => Number(value.toPrecision(4));
const readable = (value: number): string => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

function host(): string {
  return `${availableParallelism()} cores of ${cpus().at(0)?.model.trim() ?? process.arch}, Node ${process.versions.node}`;
}

export function writeBench(folder: string, { findings, ...how }: BenchResult): void {
  const records = findings
    .flatMap(({ measurements }) => measurements)
    .map(({ measure, ours, baseline, baselineName, unit }) => ({
      measure,
      ours: rounded(ours),
      baseline: rounded(baseline),
      baseline_name: baselineName,
      unit,
      ratio: rounded(ours / baseline),
    }));
  const notes = findings.flatMap((part) => part.notes);
  const about = { formatVersion: FORMAT_VERSION, toolVersion: toolVersion(), host: host(), ...how, notes };
  const [csvFile, jsonFile] = BENCH_FILES;
  writeFileSync(join(folder, csvFile), stringify(records, { header: true }));
  writeFileSync(join(folder, jsonFile), `${JSON.stringify(about, null, 2)}\n`);
  for (const [name, text] of findings.flatMap(({ files = {} }) => Object.entries(files)))
    writeFileSync(join(folder, name), text);
}

export function benchSummary(findings: Findings[]): string {
  const table = tableToTerminal({
    name: "bench",
    caption: "",
    columns: [
      ...columns("name", "Measure"),
      ...columns("number", "Ours", "Baseline", "Ratio"),
      ...columns("text", "Unit", "The baseline is"),
    ],
    rows: findings
      .flatMap(({ measurements }) => measurements)
      .map(({ measure, ours, baseline, baselineName, unit }) => ({
        cells: [measure, ...[ours, baseline, ours / baseline].map(readable), unit, baselineName],
      })),
  });
  return [table, "", ...findings.flatMap(({ notes }) => notes), `Measured on ${host()}.`, ""].join("\n");
}
