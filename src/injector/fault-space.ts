import type { WorkloadSpace } from "../results/manifest.js";
import {
  type CampaignSettings,
  type Fault,
  type FaultKind,
  type Region,
  REGIONS,
} from "../results/settings.js";
import { SettingError } from "../support/setting-error.js";
import { nearest } from "../support/nearest.js";
import { AddressSet, rangeAt } from "./address-set.js";
import { changesRegister } from "./corruption.js";
import type { GoldenRun } from "./golden.js";
import { memoryMap, NOWHERE, type Place, type Segment } from "./memory-map.js";
import { matchesPattern } from "./pattern.js";

export type SpaceSettings = Pick<CampaignSettings, "regions" | "cells" | "symbols" | "addresses" | "time">;
export type SurveyedRun = Pick<GoldenRun, "workload" | "instructions" | "budget" | "areas" | "exposure">;

/** The addresses and times at which one workload can be hit, before any pruning. */
export class FaultSpace {
  readonly workload: string;
  readonly instructions: number;
  readonly segments: readonly Segment[];
  readonly memory: AddressSet;
  readonly text: AddressSet;
  /** Faults come at `timeCount` times from `firstTime` on; always at one at least. */
  readonly firstTime: number;
  readonly timeCount: number;
  private readonly budget: number;

  constructor(golden: SurveyedRun, { regions, cells, symbols, addresses, time }: SpaceSettings) {
    this.workload = golden.workload;
    this.instructions = golden.instructions;
    this.budget = golden.budget;
    this.segments = memoryMap(golden.areas);

    const chosen = this.segments.filter(
      ({ inWorkingSet, region, cell, symbol }) =>
        inWorkingSet && regions.includes(region) && isChosen(cell, cells) && isChosen(symbol, symbols),
    );
    const margin = typeof addresses === "string" ? 0n : BigInt(Math.floor(addresses.window / 2));
    this.memory = new AddressSet(chosen).widened(margin);
    this.text = new AddressSet(chosen.filter(({ region }) => region === "text")).widened(margin);

    const { from, to } = golden.exposure ?? { from: 0, to: golden.instructions };
    this.firstTime = Math.min(from + Math.floor(time.from * (to - from)), to - 1);
    this.timeCount = Math.max(1, from + Math.floor(time.to * (to - from)) - this.firstTime);
  }

  /** Whether a fault of this kind has anything to hit. */
  offers(kind: FaultKind): boolean {
    return changesRegister(kind) || (kind === "skip" ? this.text : this.memory).size > 0;
  }

  /** A word that starts just outside the space is named after its first byte inside. */
  placeOf({ kind, address }: Fault): Place {
    if (changesRegister(kind)) return NOWHERE;
    if (kind === "word")
      for (let byte = address; byte < address + 8n; byte++)
        if (this.memory.has(byte)) return rangeAt(this.segments, byte) ?? NOWHERE;
    return rangeAt(this.segments, address) ?? NOWHERE;
  }

  summary(): WorkloadSpace {
    const regionBytes = Object.fromEntries(REGIONS.map((region) => [region, 0])) as Record<Region, number>;
    regionBytes.other = this.memory.size;
    for (const segment of this.segments) {
      const bytes = this.memory.overlap(segment);
      regionBytes[segment.region] += bytes;
      regionBytes.other -= bytes;
    }
    return {
      workload: this.workload,
      instructions: this.instructions,
      budget: this.budget,
      bytes: this.memory.size,
      regionBytes,
    };
  }
}

function isChosen(name: string, patterns: readonly string[]): boolean {
  return patterns.length === 0 || (name !== "" && patterns.some((pattern) => matchesPattern(name, pattern)));
}

/** Throws for a pattern that matches nothing in any workload's working set. */
export function checkPatterns(spaces: readonly FaultSpace[], settings: SpaceSettings): void {
  const workingSet = spaces.flatMap(({ segments }) => segments.filter(({ inWorkingSet }) => inWorkingSet));
  for (const [field, patterns] of [
    ["cell", settings.cells],
    ["symbol", settings.symbols],
  ] as const) {
    const names = [...new Set(workingSet.map((segment) => segment[field]))].filter((name) => name !== "");
    const unmatched = patterns.find((pattern) => !names.some((name) => matchesPattern(name, pattern)));
    if (unmatched === undefined) continue;
    const guess = nearest(unmatched.replace(/[*?]/g, ""), names);
    const hint =
      guess === null ? `Some that do exist: ${names.slice(0, 8).join(", ")}.` : `Did you mean ${guess}?`;
    const workloads = spaces.map(({ workload }) => workload).join(", ");
    throw new SettingError(
      [`${field}s`],
      `"${unmatched}" matches no ${field} in the working set of ${workloads}. ${hint}`,
    );
  }
}
