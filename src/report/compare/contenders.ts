// Each campaign's figures, and how they stand against those of the first.
import { basename, resolve } from "node:path";
import { sum } from "simple-statistics";
import type { Manifest } from "../../results/manifest.js";
import { FAILED_OUTCOMES, RECOVERED_OUTCOMES } from "../../results/row.js";
import { InputError } from "../../support/errors.js";
import { shareOfManifested } from "../outcomes.js";
import { difference, ratio, type Estimate } from "../statistics/intervals.js";
import { scaledCount } from "../statistics/scaled.js";
import type { SystemReport } from "../system-report.js";
import type { Measure, Verdict } from "./measures.js";

const MOST_CAMPAIGNS = 24;

export interface Standing {
  estimate: Estimate | null;
  /** These three are null for the baseline itself. */
  difference: Estimate | null;
  ratio: Estimate | null;
  verdict: Verdict | null;
}

export interface Entrant {
  /** As the user named it. */
  folder: string;
  manifest: Manifest;
  system: SystemReport;
}

export interface Contender extends Entrant {
  /** Short, and unique in the comparison. */
  label: string;
  standings: Record<Measure, Standing>;
  /** Summed over the workloads' golden runs. */
  instructions: number;
  targetBytes: number;
}

function verdictOf(gap: Estimate | null, better: "higher" | "lower"): Verdict {
  if (gap === null) return "unknown";
  if (gap.low <= 0 && gap.high >= 0) return "unclear";
  return gap.value > 0 === (better === "higher") ? "better" : "worse";
}

function standingsOf(manifest: Manifest, baseline: Manifest): Record<Measure, Standing> {
  const standing = (measure: (of: Manifest) => Estimate | null, better: "higher" | "lower"): Standing => {
    const estimate = measure(manifest);
    if (manifest === baseline) return { estimate, difference: null, ratio: null, verdict: null };
    const gap = difference(estimate, measure(baseline));
    return {
      estimate,
      difference: gap,
      ratio: ratio(estimate, measure(baseline)),
      verdict: verdictOf(gap, better),
    };
  };
  return {
    "recovered-share": standing((of) => shareOfManifested(of.counts, RECOVERED_OUTCOMES), "higher"),
    "scaled-failures": standing((of) => scaledCount(of, FAILED_OUTCOMES), "lower"),
    "silent-corruption": standing((of) => scaledCount(of, ["silent-corruption"]), "lower"),
  };
}

/** The folders' own names where those differ, else their paths, else numbered. */
function labelsOf(folders: readonly string[]): string[] {
  const names = folders.map((folder) => basename(resolve(folder)));
  const distinct = [names, [...folders]].find((labels) => new Set(labels).size === labels.length);
  return distinct ?? names.map((name, i) => `${name} (${i + 1})`);
}

/** The first is the baseline. */
export function contendersOf(entrants: readonly Entrant[]): Contender[] {
  if (entrants.length < 2 || entrants.length > MOST_CAMPAIGNS)
    throw new InputError(`compare takes from 2 to ${MOST_CAMPAIGNS} result folders, not ${entrants.length}.`);
  const manifests = entrants.map(({ manifest }) => manifest);
  return labelsOf(entrants.map(({ folder }) => folder)).map((label, i) => {
    const { workloads } = manifests[i].faultSpace;
    return {
      ...entrants[i],
      label,
      standings: standingsOf(manifests[i], manifests[0]),
      instructions: sum(workloads.map((space) => space.instructions)),
      targetBytes: sum(workloads.map((space) => space.bytes)),
    };
  });
}
