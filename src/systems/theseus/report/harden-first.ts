// The functions, lines and variables of a user's own cell, ranked by the harm that their faults did.
import { countsTable } from "../../../report/campaign/breakdowns.js";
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
import { countOf, HARMFUL_OUTCOMES, shareOfAll } from "../../../report/outcomes.js";
import { counted, estimateCells, percent, shortened } from "../../../report/render/format.js";
import type { Block, Section } from "../../../report/render/page.js";
import { columns, type Table, withInterval } from "../../../report/render/table.js";
import type { Manifest } from "../../../results/manifest.js";
import { FAILED_OUTCOMES } from "../../../results/row.js";
import { formatCount } from "../../../support/count.js";
import type { OwnCode } from "./own-code.js";

const FEW_FAULTS = 30;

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

function rankedTable(ranking: Ranking, rows: number, nameLength: number): (Table | string)[] {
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
      const numbers = [counts["silent-corruption"], countOf(counts, FAILED_OUTCOMES), countOf(counts)];
      return {
        cells: [
          shortened(name, nameLength),
          ...numbers.map(formatCount),
          ...estimateCells(shareOfAll(counts, HARMFUL_OUTCOMES), percent),
        ],
      };
    }),
  };
  return [table, leftOut(ranking, rows)];
}

function fewFaultsNote(own: OwnCode): string[] {
  const harmful = countOf(own.of.user, HARMFUL_OUTCOMES);
  if (harmful >= FEW_FAULTS) return [];
  return [
    `These rankings rest on only ${counted(harmful, "harmful fault")}, so their order is much a matter of chance. ` +
      "Run more faults, or aim them at your cell with --cell.",
  ];
}

/** The functions, lines and variables, and why any are missing. */
export function whatToHarden(
  { formatVersion }: Manifest,
  own: OwnCode,
  rows: number,
  nameLength = Infinity,
): (Table | string)[] {
  const { everything, functions, lines, variables } = rankingsOf(own);
  if (countOf(own.all, HARMFUL_OUTCOMES) === 0) return [];
  if (inRankOrder(everything).length === 0)
    return [`No harmful fault fell in your own code or data. ${leftOut(everything)}`];
  const lacksLines = own.lines.size === 0 && own.functions.size > 0 && formatVersion > 1;
  return [
    ...rankedTable(functions, rows, nameLength),
    ...(lacksLines
      ? ["Your code has no source lines. Compile it with -g to rank them."]
      : rankedTable(lines, rows, nameLength)),
    ...rankedTable(variables, rows, nameLength),
    ...fewFaultsNote(own),
  ];
}

export function hardenSection(manifest: Manifest, summary: Summary, own: OwnCode): Section {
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

/** null on a tie. */
export function mostHarmfulPlace(own: OwnCode): { name: string; harmful: number } | null {
  const [worst, next] = inRankOrder(rankingsOf(own).everything).map(([name, counts]) => ({
    name,
    harmful: countOf(counts, HARMFUL_OUTCOMES),
  }));
  return worst === undefined || worst.harmful === next?.harmful ? null : worst;
}
