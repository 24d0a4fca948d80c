// Counts scaled to the fault space. docs/reports.md gives the formulas and their reasons.
import { mean, sum } from "simple-statistics";
import type { Manifest } from "../../results/manifest.js";
import type { Outcome } from "../../results/row.js";
import { FAULT_KINDS, type FaultKind } from "../../results/settings.js";
import { emptyCounts } from "../../results/tally.js";
import { countOf, type Counts } from "../outcomes.js";
import { type Estimate, weightedTotal } from "./intervals.js";

const IN_MEMORY = "bytes × instructions";
export const UNITS: Readonly<Record<FaultKind, string>> = {
  "bit-flip": IN_MEMORY,
  word: IN_MEMORY,
  burst: IN_MEMORY,
  "stuck-at": IN_MEMORY,
  skip: "executed instructions",
  "register-flip": "bits × instructions",
  "flag-flip": "bits × instructions",
};

/** A part of the fault space that is drawn from uniformly, and the outcomes of the runs that it gave. */
interface Stratum {
  workload: string;
  size: number;
  counts: Counts;
}

export interface Space {
  unit: string;
  strata: Stratum[];
}

export interface Scale {
  /** Empty where the runs cannot be told apart by kind. */
  kinds: Map<FaultKind, Space>;
  /** All kinds, in one unit. */
  whole: Space;
  /** How the whole was formed, for the reader. */
  explanation: string;
}

export function sizeOf({ strata }: Space): number {
  return sum(strata.map(({ size }) => size));
}

/** The runs behind a space that had one of these outcomes, or any. */
export function runsIn({ strata }: Space, outcomes?: readonly Outcome[]): number {
  return sum(strata.map(({ counts }) => countOf(counts, outcomes)));
}

/** How much of the space has one of these outcomes; null if some part of it took no fault. */
export function scaledCount(
  space: Space | undefined,
  outcomes: readonly Outcome[],
  z?: number,
): Estimate | null {
  const groups = (space?.strata ?? []).map(({ size, counts }) => ({
    count: countOf(counts, outcomes),
    total: countOf(counts),
    weight: size,
  }));
  return weightedTotal(groups, z);
}

export function countsByKind({ kindCounts, faultSpace }: Manifest): boolean {
  return kindCounts !== undefined && faultSpace.workloads.every(({ kindSizes }) => kindSizes !== undefined);
}

function own<Value>(record: Record<string, Value> | undefined, key: string): Value | undefined {
  return record !== undefined && Object.hasOwn(record, key) ? record[key] : undefined;
}

function kindSpaces({ settings, faultSpace, kindCounts }: Manifest): Map<FaultKind, Space> {
  const spaces = FAULT_KINDS.filter((kind) => (settings.kinds[kind] ?? 0) > 0).map((kind) => {
    const strata = faultSpace.workloads.map(({ workload, kindSizes }) => ({
      workload,
      size: kindSizes?.[kind] ?? 0,
      counts: own(kindCounts, workload)?.[kind] ?? emptyCounts(),
    }));
    return [kind, { unit: UNITS[kind], strata: strata.filter(({ size }) => size > 0) }] as const;
  });
  return new Map(spaces.filter(([, { strata }]) => strata.length > 0));
}

/**
 * Sizes in different units cannot be added, but expected numbers of faults can. Each kind strikes a unit of its space
 * at the rate that gives `reference` its campaign's mix. The rates are set so that its whole has the size of one kind.
 */
function atRatesOf(reference: Manifest, kinds: ReadonlyMap<FaultKind, Space>): Space {
  const theirs = [...kindSpaces(reference)];
  const [, yardstick] = theirs.find(([, { unit }]) => unit === IN_MEMORY) ?? theirs[0];
  const weightOf = (kind: FaultKind): number => reference.settings.kinds[kind] ?? 0;
  const weights = sum(theirs.map(([kind]) => weightOf(kind)));
  const strata = theirs.flatMap(([kind, space]) => {
    const rate = (weightOf(kind) / weights) * (sizeOf(yardstick) / sizeOf(space));
    return (kinds.get(kind)?.strata ?? []).map((stratum) => ({ ...stratum, size: stratum.size * rate }));
  });
  return { unit: yardstick.unit, strata };
}

function byWorkload({ workloadCounts }: Manifest, sizes: readonly Omit<Stratum, "counts">[]): Stratum[] {
  const workloads = new Set(sizes.filter(({ size }) => size > 0).map(({ workload }) => workload));
  return [...workloads].map((workload) => ({
    workload,
    size: sum(sizes.filter((part) => part.workload === workload).map(({ size }) => size)),
    counts: own(workloadCounts, workload) ?? emptyCounts(),
  }));
}

/** A target twice as large takes n faults in one run 2ⁿ times as often. */
function withSeveralFaults(manifest: Manifest, reference: Manifest, { unit, strata }: Space): Space {
  const usual = byWorkload(reference, atRatesOf(reference, kindSpaces(reference)).strata);
  const usualSize = mean(usual.map(({ size }) => size));
  const grown = ({ size }: Stratum): number =>
    size * (size / usualSize) ** (manifest.settings.faultsPerRun - 1);
  return { unit, strata: byWorkload(manifest, strata).map((part) => ({ ...part, size: grown(part) })) };
}

const SCALING =
  "A scaled count estimates how many of all possible faults have an outcome: each workload's share of such " +
  "faults, times the size of its fault space. Unlike a share, it grows when the code gets larger or slower.";
const SEVERAL_KINDS =
  "Each kind of fault has a space of its own. For the total, each kind is taken to strike at the rate that gives " +
  "the first campaign its mix of kinds.";
const SEVERAL_FAULTS =
  "Each run took several faults, so kinds are not told apart, and the size counts once for each fault: a target " +
  "twice as large takes two faults four times as often.";
const ONE_SPACE =
  "Results of format 1 do not count by kind, so here all kinds stand for the same bytes × instructions.";

/**
 * `peers` are the campaigns whose counts must be comparable, with the baseline first. null when the faults do not
 * stand for a space: they were listed, or are only a part of a sweep.
 */
export function scaleOf(manifest: Manifest, peers: readonly Manifest[] = [manifest]): Scale | null {
  const { plan, faultsPerRun } = manifest.settings;
  if (plan.mode === "list" || (plan.mode === "sweep" && (!manifest.complete || manifest.shard !== null)))
    return null;
  if (!peers.every(countsByKind)) {
    const sizes = manifest.faultSpace.workloads.map((space) => ({
      ...space,
      size: space.bytes * space.instructions,
    }));
    const whole = { unit: IN_MEMORY, strata: byWorkload(manifest, sizes) };
    return { kinds: new Map(), whole, explanation: `${SCALING} ${ONE_SPACE}` };
  }
  const kinds = kindSpaces(manifest);
  if (kinds.size === 0) return null;
  const hasSameKinds = [...kindSpaces(peers[0]).keys()].join() === [...kinds.keys()].join();
  const reference = hasSameKinds ? peers[0] : manifest;
  const whole = atRatesOf(reference, kinds);
  if (faultsPerRun > 1) {
    const explanation = `${SCALING} ${SEVERAL_FAULTS}`;
    return { kinds: new Map(), whole: withSeveralFaults(manifest, reference, whole), explanation };
  }
  const mixing =
    peers.length > 1 ? SEVERAL_KINDS : SEVERAL_KINDS.replace("the first campaign", "the campaign");
  return { kinds, whole, explanation: kinds.size > 1 ? `${SCALING} ${mixing}` : SCALING };
}
