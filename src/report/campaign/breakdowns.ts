// Outcomes by workload, kind, region and cell.
import type { Manifest } from "../../results/manifest.js";
import { FAILED_OUTCOMES, type Outcome, RECOVERED_OUTCOMES } from "../../results/row.js";
import { FAULT_KINDS, REGIONS } from "../../results/settings.js";
import { formatCount } from "../../support/count.js";
import {
  countOf,
  OUTCOME_SERIES,
  possibleIn,
  shareOfManifested,
  UNMASKED_OUTCOMES,
  type Counts,
} from "../outcomes.js";
import { barChart } from "../render/charts.js";
import { intervalOf, percent, shortPercent, valueOf } from "../render/format.js";
import type { Block, Section } from "../render/page.js";
import { columns, type Table } from "../render/table.js";
import type { Summary } from "./summary.js";

type Group = readonly [name: string, counts: Counts];

function inOrder<Key extends string>(keys: readonly Key[], groups: ReadonlyMap<Key, Counts>): Group[] {
  return keys.flatMap((key): Group[] => {
    const counts = groups.get(key);
    return counts === undefined || countOf(counts) === 0 ? [] : [[key, counts]];
  });
}

export function countsTable(heading: string, groups: Group[]): Table {
  const by = heading.toLowerCase();
  const shown = [
    ["masked"],
    ["silent-corruption"],
    ["unsupported"],
    RECOVERED_OUTCOMES,
    FAILED_OUTCOMES,
  ] as const;
  return {
    name: `by-${by}`,
    caption: `Counts by ${by}`,
    columns: [
      ...columns("text", heading),
      ...columns("number", "Faults", "Masked", "Silent", "Unsupported", "Recovered", "Failed"),
      ...columns("number", "Recovered share", "95% interval"),
    ],
    rows: groups.map(([name, counts]) => {
      const share = shareOfManifested(counts, RECOVERED_OUTCOMES);
      const numbers = [countOf(counts), ...shown.map((outcomes) => countOf(counts, outcomes))];
      return {
        cells: [name, ...numbers.map(formatCount), valueOf(share, percent), intervalOf(share, percent)],
      };
    }),
    folded: true,
  };
}

function breakdown(heading: string, outcomes: readonly Outcome[], groups: Group[]): Block[] {
  if (groups.length === 0) return [];
  const by = heading.toLowerCase();
  const figure = barChart({
    name: `by-${by}`,
    caption: `Faults that were not masked, by ${by}`,
    series: outcomes.map((outcome) => OUTCOME_SERIES[outcome]),
    rows: groups.map(([label, counts]) => ({
      label,
      values: outcomes.map((outcome) => counts[outcome] / countOf(counts)),
    })),
    axis: { label: `Share of each ${by}'s faults`, format: percent, tickFormat: shortPercent },
    showTotals: true,
  });
  return [figure, countsTable(heading, groups)];
}

export function breakdownSection({ settings, workloadCounts }: Manifest, summary: Summary | null): Section {
  const outcomes = possibleIn(UNMASKED_OUTCOMES, settings);
  const blocks = breakdown(
    "Workload",
    outcomes,
    inOrder(settings.workloads, new Map(Object.entries(workloadCounts))),
  );
  if (summary !== null)
    blocks.push(
      ...breakdown("Kind", outcomes, inOrder(FAULT_KINDS, summary.byKind)),
      ...breakdown("Region", outcomes, inOrder(REGIONS, summary.byRegion)),
    );
  if (summary !== null && summary.byCell.size > 0)
    blocks.push(countsTable("Cell", inOrder([...summary.byCell.keys()].sort(), summary.byCell)));
  return { id: "breakdowns", title: "Breakdowns", blocks };
}
