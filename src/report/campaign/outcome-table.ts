// The manifested faults by outcome, beside any published figures: as CSV, as a table and as a plot.
import type { Manifest } from "../../results/manifest.js";
import type { Outcome } from "../../results/row.js";
import { formatCount } from "../../support/count.js";
import {
  countOf,
  MANIFESTED_OUTCOMES,
  OUTCOME_SERIES,
  SHARE_AXIS,
  shareOfManifested,
  TABLE1_ROWS,
} from "../outcomes.js";
import { intervalChart, PALETTE } from "../render/charts.js";
import type { Figure } from "../render/figure.js";
import { toCsv } from "../render/files.js";
import { intervalOf, NO_VALUE, percent, points, valueOf } from "../render/format.js";
import { below, columns, type Row, type Table, withInterval } from "../render/table.js";
import { difference, type Estimate } from "../statistics/intervals.js";
import type { Published } from "./published.js";

interface Figures {
  count: number;
  share: Estimate | null;
  theirCount: number | null;
  theirShare: Estimate | null;
}

function figuresOf({ counts }: Manifest, published: Published | null, outcomes: readonly Outcome[]): Figures {
  const theirs = published !== null && countOf(published.counts, outcomes) > 0 ? published.counts : null;
  return {
    count: countOf(counts, outcomes),
    share: shareOfManifested(counts, outcomes),
    theirCount: theirs && countOf(theirs, outcomes),
    theirShare: theirs && shareOfManifested(theirs, outcomes),
  };
}

export function outcomeCsv(manifest: Manifest, published: Published | null): string {
  const rows = TABLE1_ROWS.map(({ key, outcomes }) => {
    const { count, share, theirCount, theirShare } = figuresOf(manifest, published, outcomes);
    return [key, count, share?.value, share?.low, share?.high, theirCount, theirShare?.value];
  });
  // The total's share is 1 by definition, so it has no uncertainty.
  const { count, share, theirCount, theirShare } = figuresOf(manifest, published, MANIFESTED_OUTCOMES);
  const total = ["total", count, share?.value, share?.value, share?.value, theirCount, theirShare?.value];
  return toCsv(
    ["row", "count", "share", "ci_low", "ci_high", "paper_count", "paper_share"],
    [...rows, total],
  );
}

function countOrNone(count: number | null): string {
  return count === null ? NO_VALUE : formatCount(count);
}

export function outcomeTable(manifest: Manifest, published: Published | null): Table {
  const rows = TABLE1_ROWS.map(({ label, role, outcomes }): Row => {
    const { count, share, theirCount, theirShare } = figuresOf(manifest, published, outcomes);
    const gap = difference(share, theirShare);
    const ours = [formatCount(count), valueOf(share, percent), intervalOf(share, percent)];
    const theirs = [countOrNone(theirCount), valueOf(theirShare, percent)];
    return { role, cells: [label, ...ours, ...theirs, valueOf(gap, points), intervalOf(gap, points)] };
  });
  const total = figuresOf(manifest, published, MANIFESTED_OUTCOMES);
  rows.push({
    role: "total",
    cells: ["Total manifested", formatCount(total.count), "", "", countOrNone(total.theirCount), "", "", ""],
  });
  const ours = [...columns("text", "Outcome"), ...columns("number", "Count", "Share", "95% interval")];
  if (published !== null)
    return {
      name: "table1",
      caption: `Manifested faults beside ${published.noun}'s ${published.tableName}; differences in percentage points`,
      columns: [
        ...ours,
        ...columns("number", published.heading),
        below("Share"),
        ...withInterval("Difference"),
      ],
      rows,
    };
  return {
    name: "table1",
    caption: "Manifested faults by outcome",
    columns: ours,
    rows: rows.map((row) => ({ ...row, cells: row.cells.slice(0, ours.length) })),
  };
}

const MEANINGS: Partial<Record<Outcome, string>> = {
  "restart-task": "Ending the faulty task and starting it again was enough.",
  "reload-cell": "A cell, one loadable part of the system, also had to be replaced by a fresh copy.",
  "incomplete-unwinding":
    "Unwinding, which releases what an ended task holds, left something taken that another task waits for.",
  "hung-task": "The run never finished, for a reason that no other row names.",
  "cell-replacement-failure": "A reload failed, or the corrupted cell stayed in use and kept causing faults.",
  "unwinder-failure": "An unwinding never ended, because the code that unwinds faulted or looped.",
  "wrong-output": "The system noticed the fault and finished, but the result is wrong.",
};

export const OUTCOME_GLOSSARY: Table = {
  name: "outcome-meanings",
  caption: "What each outcome means",
  columns: columns("text", "Outcome", "Means"),
  rows: Object.entries(MEANINGS).map(([outcome, meaning]) => ({
    cells: [OUTCOME_SERIES[outcome as Outcome].label, meaning],
  })),
  folded: true,
};

export function outcomeFigure(manifest: Manifest, published: Published | null): Figure {
  const series = [{ label: "This campaign", colour: PALETTE[0] as string }];
  if (published !== null) series.push({ label: published.legend, colour: PALETTE[5] });
  return intervalChart({
    name: "table1",
    caption: "Shares of the manifested faults, with 95% intervals",
    series,
    rows: TABLE1_ROWS.map(({ label, role, outcomes }) => {
      const { share, theirShare } = figuresOf(manifest, published, outcomes);
      return { label, strong: role === "total", values: [share, theirShare] };
    }),
    axis: SHARE_AXIS,
  });
}
