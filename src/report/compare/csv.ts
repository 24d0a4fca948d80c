// compare.csv and compare-kinds.csv.
import { FAILED_OUTCOMES } from "../../results/row.js";
import { countOf, MANIFESTED_OUTCOMES } from "../outcomes.js";
import { type CsvValue, toCsv } from "../render/files.js";
import type { Estimate } from "../statistics/intervals.js";
import { runsIn, sizeOf } from "../statistics/scaled.js";
import type { Contender } from "./contenders.js";
import { overallOf } from "./finding.js";

const CSV_FORMAT_VERSION = 1;

function estimateColumns(name: string): string[] {
  return [name, `${name}_low`, `${name}_high`];
}

function estimateValues(estimate: Estimate | null | undefined): CsvValue[] {
  return [estimate?.value, estimate?.low, estimate?.high];
}

function estimateFields(name: string, estimate: Estimate | null): Record<string, CsvValue> {
  const values = estimateValues(estimate);
  return Object.fromEntries(estimateColumns(name).map((column, i) => [column, values[i]]));
}

export function compareCsv(contenders: readonly Contender[]): string {
  const records = contenders.map((contender, index) => {
    const { folder, manifest, standings, scale, instructions, targetBytes } = contender;
    const {
      "recovered-share": recovered,
      "scaled-failures": failures,
      "silent-corruption": silent,
    } = standings;
    return {
      campaign: folder,
      faults: manifest.rows,
      manifested: countOf(manifest.counts, MANIFESTED_OUTCOMES),
      recovered_share: recovered.estimate?.value,
      ci_low: recovered.estimate?.low,
      ci_high: recovered.estimate?.high,
      ...estimateFields("scaled_failures", failures.estimate),
      ...estimateFields("scaled_silent", silent.estimate),
      ...estimateFields("recovered_difference", recovered.difference),
      ...estimateFields("failure_ratio", failures.ratio),
      ...estimateFields("silent_ratio", silent.ratio),
      recovered_verdict: recovered.verdict,
      failure_verdict: failures.verdict,
      silent_verdict: silent.verdict,
      failed: countOf(manifest.counts, FAILED_OUTCOMES),
      silent: manifest.counts["silent-corruption"],
      instructions,
      target_bytes: targetBytes,
      image_bytes: manifest.imageBytes,
      complete: manifest.complete && manifest.shard === null,
      format_version: CSV_FORMAT_VERSION,
      scaled_unit: scale?.whole.unit,
      overall_verdict: index === 0 ? null : overallOf(contender),
    };
  });
  return toCsv(Object.keys(records[0]), records.map(Object.values));
}

export function kindCsv(contenders: readonly Contender[]): string {
  const header = [
    ...["campaign", "kind", "unit", "space", "faults", "failed", "silent"],
    ...["scaled_failures", "scaled_silent", "failure_ratio", "silent_ratio"].flatMap(estimateColumns),
    ...["failure_verdict", "silent_verdict"],
  ];
  const rows = contenders.flatMap(({ folder, scale, standings }) =>
    [...(scale?.kinds ?? [])].map(([kind, space]) => {
      const failures = standings["scaled-failures"].kinds.get(kind);
      const silent = standings["silent-corruption"].kinds.get(kind);
      return [
        ...[folder, kind, space.unit, sizeOf(space)],
        ...[runsIn(space), runsIn(space, FAILED_OUTCOMES), runsIn(space, ["silent-corruption"])],
        ...[failures?.estimate, silent?.estimate, failures?.ratio, silent?.ratio].flatMap(estimateValues),
        ...[failures?.verdict, silent?.verdict],
      ];
    }),
  );
  return toCsv(header, rows);
}
