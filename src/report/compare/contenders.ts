// The campaigns of a comparison, each with its name, its cost and its standing against the first.
import { basename, resolve } from "node:path";
import { sum } from "simple-statistics";
import type { Manifest } from "../../results/manifest.js";
import { InputError } from "../../support/errors.js";
import { scaleOf } from "../statistics/scaled.js";
import type { SystemReport } from "../system-report.js";
import { confounders } from "./fairness.js";
import { type Scaled, type Standings, standingsOf } from "./standings.js";

const MOST_CAMPAIGNS = 24;

export interface Entrant {
  /** As the user named it. */
  folder: string;
  manifest: Manifest;
  system: SystemReport;
}

export interface Contender extends Entrant, Scaled {
  /** Short, and unique in the comparison. */
  label: string;
  standings: Standings;
  /** A sentence for each thing besides the guest that differs from the baseline. */
  confounders: string[];
  /** Summed over the workloads' golden runs. */
  instructions: number;
  targetBytes: number;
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
  const scaled = manifests.map((manifest) => ({ manifest, scale: scaleOf(manifest, manifests) }));
  return labelsOf(entrants.map(({ folder }) => folder)).map((label, i) => {
    const { workloads } = manifests[i].faultSpace;
    return {
      ...entrants[i],
      ...scaled[i],
      label,
      standings: standingsOf(scaled[i], i === 0 ? null : scaled[0]),
      confounders: confounders(entrants[i], entrants[0]),
      instructions: sum(workloads.map((space) => space.instructions)),
      targetBytes: sum(workloads.map((space) => space.bytes)),
    };
  });
}
