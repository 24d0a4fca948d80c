// The places that fail most, and those behind silent corruption.
import type { Manifest } from "../../results/manifest.js";
import { FAILED_OUTCOMES } from "../../results/row.js";
import { countOf, shareOfAll } from "../outcomes.js";
import { counted, intervalOf, percent, valueOf } from "../render/format.js";
import type { Section } from "../render/page.js";
import { signsOf } from "../settings.js";
import { type Ranking, rankingBlocks } from "./ranking.js";
import type { Summary } from "./summary.js";

const SILENT = ["silent-corruption"] as const;

export const IN_HARNESS = "in our driver and runtime";

/** A run with several faults has the place of its first, which need not be the one that did the harm. */
export function blameNotes({ runsWithMoreFaults }: Summary): string[] {
  if (runsWithMoreFaults === 0) return [];
  return [
    `${counted(runsWithMoreFaults, "run")} had several faults. Rankings, breakdowns and the map count such a run ` +
      "where its first fault fell, although another may have done the harm. To rank places, use one fault a run.",
  ];
}

function withoutHarness({ inHarness }: Summary): Ranking["omitted"] {
  return [[IN_HARNESS, inHarness]];
}

export function hotSpotSection({ counts }: Manifest, summary: Summary): Section {
  const section = { id: "hot-spots", title: "What fails most" };
  const failures = countOf(counts, FAILED_OUTCOMES);
  if (failures === 0) return { ...section, blocks: ["No fault led to a failure."] };
  const [cells, { functions, data }] = [summary.rankedCells(), summary.places];
  const shared = { noun: "failure", outcomes: FAILED_OUTCOMES, counts, omitted: withoutHarness(summary) };
  const rankings: Ranking[] = [
    { ...shared, name: "failing-cells", by: "cell", groups: cells, otherwise: "outside any cell" },
    {
      ...shared,
      name: "failing-functions",
      by: "function",
      groups: functions,
      otherwise: "outside any function",
    },
    {
      ...shared,
      name: "failing-variables",
      by: "variable or owner",
      groups: data,
      otherwise: "in code, in registers or in memory without a name",
    },
  ];
  const introduction =
    `Each of the ${counted(failures, "failure")} counts where its fault was injected, which need not be where it ` +
    "showed. A cell is one loadable part of the system. An owner is the code that allocated a heap byte, or the " +
    "task and function that a stack byte belongs to.";
  return { ...section, blocks: [introduction, ...blameNotes(summary), ...rankings.flatMap(rankingBlocks)] };
}

export function silentSection({ counts, settings }: Manifest, summary: Summary): Section {
  const share = shareOfAll(counts, SILENT);
  const introduction =
    `In ${counted(counts["silent-corruption"], "run")}, the workload completed with a wrong result, and there ` +
    `was no sign of the fault, which is ${signsOf(settings)}. That is ${valueOf(share, percent)} of all runs ` +
    `(95% interval ${intervalOf(share, percent)}). Recovery never starts for these, so they are not among the ` +
    "manifested faults.";
  const shared = { noun: "silent corruption", outcomes: SILENT, counts };
  const rankings: Ranking[] = [
    { ...shared, name: "corrupting-regions", by: "region", groups: summary.byRegion, otherwise: "" },
    {
      ...shared,
      name: "corrupting-symbols",
      by: "symbol or owner",
      groups: summary.places.names(),
      omitted: withoutHarness(summary),
      otherwise: "with neither a symbol nor an owner",
    },
  ];
  return {
    id: "silent-corruption",
    title: "Silent corruption",
    blocks: [introduction, ...blameNotes(summary), ...rankings.flatMap(rankingBlocks)],
  };
}
