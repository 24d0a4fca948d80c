// The places with the most of some outcomes, and an account of every such outcome that is not among them.
import { sum } from "simple-statistics";
import type { Outcome } from "../../results/row.js";
import { formatCount } from "../../support/count.js";
import { countOf, type Counts, OUTCOME_SERIES, shareOfAll } from "../outcomes.js";
import { barChart } from "../render/charts.js";
import type { Figure } from "../render/figure.js";
import { counted, estimateCells, listed, percent } from "../render/format.js";
import type { Block } from "../render/page.js";
import { columns, type Table, withInterval } from "../render/table.js";

export const RANKED_ROWS = 12;

export interface Ranking {
  /** Of its figure and its table. */
  name: string;
  /** Singular and in lower case: what is counted, and what is ranked. */
  noun: string;
  by: string;
  outcomes: readonly Outcome[];
  groups: ReadonlyMap<string, Counts>;
  /** Of all the runs that the ranking is about. */
  counts: Counts;
  /** Why some runs are in no group. Each reason follows a number, as `in the kernel` does. */
  omitted?: readonly (readonly [reason: string, counts: Counts])[];
  /** The reason for any others. */
  otherwise: string;
}

export function capitalised(text: string): string {
  return text[0].toUpperCase() + text.slice(1);
}

/** The groups that have any of the outcomes, from the worst. Ties go by name. */
export function inRankOrder({ groups, outcomes }: Pick<Ranking, "groups" | "outcomes">): [string, Counts][] {
  return [...groups]
    .filter(([, counts]) => countOf(counts, outcomes) > 0)
    .sort(([a, ofA], [b, ofB]) => countOf(ofB, outcomes) - countOf(ofA, outcomes) || (a < b ? -1 : 1));
}

/** What the first `rows` of the ranking leave out. The parts add up to all of its outcomes. */
export function leftOut(ranking: Ranking, rows = RANKED_ROWS): string {
  const { noun, by, outcomes, omitted = [], otherwise } = ranking;
  const numbers = inRankOrder(ranking).map(([, counts]) => countOf(counts, outcomes));
  const all = countOf(ranking.counts, outcomes);
  const missing = all - sum(numbers.slice(0, rows));
  if (missing === 0) return `The ranking by ${by} leaves out none of the ${counted(all, noun)}.`;
  const parts: [number, string][] = [
    [sum(numbers.slice(rows)), `in ${counted(numbers.length - rows, "place")} further down`],
    ...omitted.map(([reason, counts]): [number, string] => [countOf(counts, outcomes), reason]),
  ];
  parts.push([missing - sum(parts.map(([count]) => count)), otherwise]);
  const reasons = parts.filter(([count]) => count > 0).map(([count, why]) => `${formatCount(count)} ${why}`);
  return (
    `The ranking by ${by} leaves out ${formatCount(missing)} of ${counted(all, noun)} ` +
    `(${percent(missing / all)}): ${listed(reasons)}.`
  );
}

function rankingFigure({ name, noun, by, outcomes }: Ranking, top: readonly [string, Counts][]): Figure {
  const nouns = `${capitalised(noun)}s`;
  return barChart({
    name,
    caption: `${nouns} by ${by}`,
    series: outcomes.map((outcome) => OUTCOME_SERIES[outcome]),
    rows: top.map(([label, counts]) => ({ label, values: outcomes.map((outcome) => counts[outcome]) })),
    axis: { label: nouns, format: formatCount, wholeNumbers: true },
    showTotals: true,
  });
}

function rankingTable({ name, noun, by, outcomes }: Ranking, top: readonly [string, Counts][]): Table {
  const nouns = `${capitalised(noun)}s`;
  return {
    name,
    caption: `${nouns} by ${by}, with full names and rates`,
    columns: [
      ...columns("name", capitalised(by)),
      ...columns("number", "Faults", nouns),
      ...withInterval("Share of its faults"),
    ],
    rows: top.map(([label, counts]) => {
      const numbers = [countOf(counts), countOf(counts, outcomes)].map(formatCount);
      return { cells: [label, ...numbers, ...estimateCells(shareOfAll(counts, outcomes), percent)] };
    }),
    folded: true,
  };
}

/** A figure, its table, and what they leave out. Nothing where no group has any of the outcomes. */
export function rankingBlocks(ranking: Ranking): Block[] {
  const top = inRankOrder(ranking).slice(0, RANKED_ROWS);
  return top.length === 0 ? [] : [rankingFigure(ranking, top), rankingTable(ranking, top), leftOut(ranking)];
}
