import type { Manifest } from "./manifest.js";
import { type Outcome, OUTCOMES } from "./row.js";
import { FAULT_KINDS } from "./settings.js";

const NO_COUNTS = Object.fromEntries(OUTCOMES.map((outcome) => [outcome, 0])) as Record<Outcome, number>;

export function emptyCounts(): Record<Outcome, number> {
  return { ...NO_COUNTS };
}

/** The ids that a shard holds, `end` excluded. Shards are consecutive, so merging is concatenation. */
export function idRange(faults: number, shard: Manifest["shard"]): { start: number; end: number } {
  if (shard === null) return { start: 0, end: faults };
  const boundary = (index: number): number => Math.floor((faults * index) / shard.count);
  return { start: boundary(shard.index - 1), end: boundary(shard.index) };
}

/** Stands for every kind where a manifest does not count by kind. */
const UNKNOWN_KIND = FAULT_KINDS.length;
const COUNTERS_A_WORKLOAD = (UNKNOWN_KIND + 1) * OUTCOMES.length;

function sumByOutcome(counters: Float64Array): Record<Outcome, number> {
  const counts = emptyCounts();
  counters.forEach((count, index) => (counts[OUTCOMES[index % OUTCOMES.length]] += count));
  return counts;
}

/** Counts rows by workload, kind and outcome. */
export class Tally {
  /** One run of OUTCOMES.length counters for each kind of each workload. */
  private readonly counters: Float64Array;

  constructor(private readonly workloads: readonly string[]) {
    this.counters = new Float64Array(workloads.length * COUNTERS_A_WORKLOAD);
  }

  static of({ settings, workloadCounts, kindCounts }: Manifest): Tally {
    const tally = new Tally(settings.workloads);
    settings.workloads.forEach((name, workload) => {
      const set = (kind: number, counts = emptyCounts()): void =>
        tally.countersOf(workload, kind).set(OUTCOMES.map((outcome) => counts[outcome]));
      if (kindCounts === undefined) set(UNKNOWN_KIND, workloadCounts[name]);
      else FAULT_KINDS.forEach((kind, index) => set(index, kindCounts[name]?.[kind]));
    });
    return tally;
  }

  get rows(): number {
    return this.counters.reduce((sum, count) => sum + count, 0);
  }

  get counts(): Record<Outcome, number> {
    return sumByOutcome(this.counters);
  }

  /** One row, by its indices in the workloads, in FAULT_KINDS and in OUTCOMES. */
  add(workload: number, kind: number, outcome: number): void {
    this.counters[workload * COUNTERS_A_WORKLOAD + kind * OUTCOMES.length + outcome]++;
  }

  /** `other` has the same workloads. */
  addAll(other: Tally): void {
    other.counters.forEach((count, index) => (this.counters[index] += count));
  }

  fields(): Pick<Manifest, "rows" | "counts" | "workloadCounts" | "kindCounts"> {
    const byWorkload = <Value>(valueOf: (workload: number) => Value): Record<string, Value> =>
      Object.fromEntries(this.workloads.map((name, index) => [name, valueOf(index)]));
    const hasRows = (workload: number, kind: number): boolean =>
      this.countersOf(workload, kind).some(Boolean);
    const knowsKinds = !this.workloads.some((_, workload) => hasRows(workload, UNKNOWN_KIND));
    const kindCounts = byWorkload((workload) =>
      Object.fromEntries(
        FAULT_KINDS.flatMap((name, kind) =>
          hasRows(workload, kind) ? [[name, sumByOutcome(this.countersOf(workload, kind))]] : [],
        ),
      ),
    );
    return {
      rows: this.rows,
      counts: this.counts,
      workloadCounts: byWorkload((workload) => sumByOutcome(this.countersOf(workload, 0, UNKNOWN_KIND + 1))),
      kindCounts: knowsKinds ? kindCounts : undefined,
    };
  }

  private countersOf(workload: number, firstKind: number, kinds = 1): Float64Array {
    const start = workload * COUNTERS_A_WORKLOAD + firstKind * OUTCOMES.length;
    return this.counters.subarray(start, start + kinds * OUTCOMES.length);
  }
}
