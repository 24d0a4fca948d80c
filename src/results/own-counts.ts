// Inside the package, counts have every outcome. Files and programs get only those that their campaign can have.
import type { Manifest } from "./manifest.js";
import { type Outcome, outcomesOf } from "./row.js";
import type { GuestSettings } from "./settings.js";

type Counts = Record<Outcome, number>;

export function ownCounts(counts: Counts, settings: GuestSettings): Counts {
  const own = outcomesOf(settings);
  return Object.fromEntries(
    Object.entries(counts).filter(([outcome]) => own.includes(outcome as Outcome)),
  ) as Counts;
}

function mapValues<Value>(
  record: Record<string, Value>,
  change: (value: Value) => Value,
): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}

export function withOwnCounts(manifest: Manifest): Manifest {
  const { settings, counts, workloadCounts, kindCounts } = manifest;
  const own = (all: Counts): Counts => ownCounts(all, settings);
  return {
    ...manifest,
    counts: own(counts),
    workloadCounts: mapValues(workloadCounts, own),
    ...(kindCounts && {
      kindCounts: mapValues(kindCounts, (byKind) => mapValues(byKind as Record<string, Counts>, own)),
    }),
  };
}
