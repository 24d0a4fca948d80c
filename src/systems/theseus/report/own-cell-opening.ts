// The start of the report about a user's own cell: its harm, and what to harden first.
import {
  OUTCOME_GLOSSARY,
  outcomeCsv,
  outcomeFigure,
  outcomeTable,
} from "../../../report/campaign/outcome-table.js";
import { outcomeTile, runsTile, scaledHarm } from "../../../report/campaign/overview.js";
import type { Summary } from "../../../report/campaign/summary.js";
import {
  countOf,
  type Counts,
  FAILED_SERIES,
  OUTCOME_SERIES,
  RECOVERED_SERIES,
  shareOfAll,
} from "../../../report/outcomes.js";
import { counted, estimateCells, listed, percent } from "../../../report/render/format.js";
import type { Section } from "../../../report/render/page.js";
import { columns, type Table, withInterval } from "../../../report/render/table.js";
import type { Opening } from "../../../report/system-report.js";
import type { Manifest } from "../../../results/manifest.js";
import { FAILED_OUTCOMES, type Outcome, OUTCOMES, RECOVERED_OUTCOMES } from "../../../results/row.js";
import { emptyCounts } from "../../../results/tally.js";
import { formatCount } from "../../../support/count.js";
import { hardenSection, mostHarmfulPlace, whatToHarden } from "./harden-first.js";
import type { OwnCode } from "./own-code.js";

const TERMINAL_ROWS = 5;
/** Leaves room for the numbers in 100 columns. */
const TERMINAL_NAME_LENGTH = 50;
const SILENT = ["silent-corruption"] as const;

const TERMS =
  "Silent corruption is a wrong result that nothing noticed. A failure is a fault that caused an exception, a panic " +
  "or a hang, after which the workload never gave the right result. Both count as harmful. Any other fault was " +
  "recovered from, by restarting the task or reloading a cell, or was masked: it had no effect.";

const SHOWN: readonly [label: string, outcomes: readonly Outcome[]][] = [
  [OUTCOME_SERIES["silent-corruption"].label, SILENT],
  [FAILED_SERIES.label, FAILED_OUTCOMES],
  [RECOVERED_SERIES.label, RECOVERED_OUTCOMES],
  [OUTCOME_SERIES.masked.label, ["masked"]],
  [OUTCOME_SERIES.unsupported.label, ["unsupported"]],
];

function ownCounts({ userCells, workloadCounts }: Manifest): Counts {
  const counts = emptyCounts();
  for (const { workload } of userCells)
    for (const outcome of OUTCOMES) counts[outcome] += workloadCounts[workload]?.[outcome] ?? 0;
  return counts;
}

function harmTable(counts: Counts, names: string): Table {
  const rows = SHOWN.filter(([, outcomes]) => outcomes[0] !== "unsupported" || counts.unsupported > 0);
  return {
    name: "own-outcomes",
    caption: `All runs of ${names}`,
    columns: [...columns("text", "Outcome"), ...columns("number", "Count"), ...withInterval("Share")],
    rows: [
      ...rows.map(([label, outcomes]) => ({
        cells: [
          label,
          formatCount(countOf(counts, outcomes)),
          ...estimateCells(shareOfAll(counts, outcomes), percent),
        ],
      })),
      { role: "total", cells: ["Total", formatCount(countOf(counts)), "", ""] },
    ],
  };
}

function finding(counts: Counts, names: string, own: OwnCode | null, isSingleFaults: boolean): string {
  if (countOf(counts) === 0) return "No fault has run yet.";
  const [silent, failed] = [SILENT, FAILED_OUTCOMES].map((outcomes) =>
    formatCount(countOf(counts, outcomes)),
  );
  const harm = `Of ${counted(countOf(counts), "faulted run")} of ${names}, ${silent} ended in silent corruption and ${failed} in a failure.`;
  const worst = own === null || !isSingleFaults ? null : mostHarmfulPlace(own);
  if (worst === null) return harm;
  return `${harm} The most harmful place in your own code and data is ${worst.name}, with ${formatCount(worst.harmful)} of them.`;
}

export function ownCellOpening(manifest: Manifest, summary: Summary | null, own: OwnCode): Opening {
  const counts = ownCounts(manifest);
  const names = listed(manifest.userCells.map(({ workload }) => workload));
  const outcomes: Section = {
    id: "outcomes",
    title: "Outcomes",
    blocks: [
      harmTable(counts, names),
      ...scaledHarm(manifest),
      ...(countOf(manifest.counts, [...RECOVERED_OUTCOMES, ...FAILED_OUTCOMES]) === 0
        ? []
        : [
            "A manifested fault is one that was recovered from or failed.",
            outcomeFigure(manifest, null),
            outcomeTable(manifest, null),
            OUTCOME_GLOSSARY,
          ]),
    ],
  };
  return {
    headline: finding(counts, names, summary && own, summary?.runsWithMoreFaults === 0),
    lead: [TERMS],
    notices: [],
    tiles: [
      runsTile(counts, names),
      ...SHOWN.slice(0, 4).map(([label, shown]) => outcomeTile(label, counts, shown, "all")),
    ],
    sections: summary === null ? [outcomes] : [hardenSection(manifest, summary, own), outcomes],
    terminal: [
      harmTable(counts, names),
      ...(summary === null ? [] : whatToHarden(manifest, own, TERMINAL_ROWS, TERMINAL_NAME_LENGTH)),
    ],
    followUps: [
      { what: "one silent corruption from your own code or data", id: own.examples.silent },
      { what: "one failure from your own code or data", id: own.examples.failed },
    ].flatMap(({ what, id }) => (id === undefined ? [] : [{ what, id }])),
    files: { "table1.csv": outcomeCsv(manifest, null) },
  };
}
