// The start of the report about a user's own cell: its harm, and what to harden first.
import { countsTable } from "../../../report/campaign/breakdowns.js";
import {
  OUTCOME_GLOSSARY,
  outcomeCsv,
  outcomeFigure,
  outcomeTable,
} from "../../../report/campaign/outcome-table.js";
import { outcomeTile, runsTile, scaledHarm } from "../../../report/campaign/overview.js";
import {
  capitalised,
  inRankOrder,
  leftOut,
  RANKED_ROWS,
  type Ranking,
  rankingBlocks,
} from "../../../report/campaign/ranking.js";
import { blameNotes, IN_HARNESS } from "../../../report/campaign/rankings.js";
import type { Summary } from "../../../report/campaign/summary.js";
import {
  countOf,
  type Counts,
  FAILED_SERIES,
  HARMFUL_OUTCOMES,
  OUTCOME_SERIES,
  RECOVERED_SERIES,
  shareOfAll,
} from "../../../report/outcomes.js";
import { counted, estimateCells, listed, percent } from "../../../report/render/format.js";
import type { Block, Section } from "../../../report/render/page.js";
import { columns, type Table, withInterval } from "../../../report/render/table.js";
import type { Opening } from "../../../report/system-report.js";
import type { Manifest } from "../../../results/manifest.js";
import { FAILED_OUTCOMES, type Outcome, OUTCOMES, RECOVERED_OUTCOMES } from "../../../results/row.js";
import { emptyCounts } from "../../../results/tally.js";
import { formatCount } from "../../../support/count.js";
import type { OwnCode } from "./own-code.js";

const TERMINAL_ROWS = 5;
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

function rankingsOf(own: OwnCode): Record<"everything" | "functions" | "lines" | "variables", Ranking> {
  const shared = {
    noun: "harmful fault",
    outcomes: HARMFUL_OUTCOMES,
    counts: own.all,
    omitted: [
      ["in the kernel or in memory without an owner", own.of.kernel],
      [IN_HARNESS, own.of.harness],
    ],
  } as const;
  const [lines, variables] = [own.lines, own.variables].map((groups) => own.withShortPaths(groups));
  const everything = new Map([...own.functions, ...variables]);
  return {
    everything: {
      ...shared,
      name: "own-symbols",
      by: "place",
      groups: everything,
      otherwise: "in your code without a name",
    },
    functions: {
      ...shared,
      name: "own-functions",
      by: "function",
      groups: own.functions,
      otherwise: "in your cell, outside its functions",
    },
    lines: {
      ...shared,
      name: "own-lines",
      by: "line",
      groups: lines,
      otherwise: "in your data, or in code without a line of yours",
    },
    variables: {
      ...shared,
      name: "own-variables",
      by: "variable",
      groups: variables,
      otherwise: "in your code",
    },
  };
}

function rankedTable(ranking: Ranking, rows: number): (Table | string)[] {
  const top = inRankOrder(ranking).slice(0, rows);
  if (top.length === 0) return [];
  const table: Table = {
    name: ranking.name,
    caption: `${capitalised(ranking.by)}s to harden first`,
    columns: [
      ...columns("name", capitalised(ranking.by)),
      ...columns("number", "Silent", "Failed", "Faults"),
      ...withInterval("Harmful"),
    ],
    rows: top.map(([name, counts]) => {
      const numbers = [countOf(counts, SILENT), countOf(counts, FAILED_OUTCOMES), countOf(counts)];
      return {
        cells: [
          name,
          ...numbers.map(formatCount),
          ...estimateCells(shareOfAll(counts, HARMFUL_OUTCOMES), percent),
        ],
      };
    }),
  };
  return [table, leftOut(ranking, rows)];
}

/** The functions, lines and variables, and why any are missing. */
function whatToHarden({ formatVersion }: Manifest, own: OwnCode, rows: number): (Table | string)[] {
  const { everything, functions, lines, variables } = rankingsOf(own);
  if (countOf(own.all, HARMFUL_OUTCOMES) === 0) return [];
  if (inRankOrder(everything).length === 0)
    return [`No harmful fault fell in your own code or data. ${leftOut(everything)}`];
  const lacksLines = own.lines.size === 0 && own.functions.size > 0 && formatVersion > 1;
  return [
    ...rankedTable(functions, rows),
    ...(lacksLines
      ? ["Your code has no source lines. Compile it with -g to rank them."]
      : rankedTable(lines, rows)),
    ...rankedTable(variables, rows),
  ];
}

function finding(counts: Counts, names: string, own: OwnCode | null, isSingleFaults: boolean): string {
  if (countOf(counts) === 0) return "No fault has run yet.";
  const [silent, failed] = [SILENT, FAILED_OUTCOMES].map((outcomes) =>
    formatCount(countOf(counts, outcomes)),
  );
  const harm = `Of ${counted(countOf(counts), "faulted run")} of ${names}, ${silent} ended in silent corruption and ${failed} in a failure.`;
  const worst = own === null || !isSingleFaults ? undefined : inRankOrder(rankingsOf(own).everything).at(0);
  if (worst === undefined) return harm;
  const [name, ofWorst] = worst;
  return `${harm} The most harmful place in your own code and data is ${name}, with ${formatCount(countOf(ofWorst, HARMFUL_OUTCOMES))} of them.`;
}

function hardenSection(manifest: Manifest, summary: Summary, own: OwnCode): Section {
  const { everything } = rankingsOf(own);
  const symbols = [...everything.groups].sort(([a], [b]) => (a < b ? -1 : 1));
  const introduction =
    "Each fault counts where it was injected. A fault in a register counts for the code that was running, and one in " +
    "the heap or the stack for the function that holds that memory.";
  const blocks: Block[] = [
    introduction,
    ...blameNotes(summary),
    ...rankingBlocks(everything),
    ...whatToHarden(manifest, own, RANKED_ROWS),
    ...(symbols.length === 0 ? [] : [countsTable("Symbol", symbols)]),
  ];
  return { id: "own-cells", title: "What to harden first", blocks };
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
      ...(summary === null ? [] : whatToHarden(manifest, own, TERMINAL_ROWS)),
    ],
    followUps: [
      { what: "one silent corruption from your own code or data", id: own.examples.silent },
      { what: "one failure from your own code or data", id: own.examples.failed },
    ].flatMap(({ what, id }) => (id === undefined ? [] : [{ what, id }])),
    files: { "table1.csv": outcomeCsv(manifest, null) },
  };
}
