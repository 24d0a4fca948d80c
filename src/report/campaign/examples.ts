// The details behind each outcome, and faults to replay.
import { type Manifest, RESULT_FORMAT_VERSION } from "../../results/manifest.js";
import { FAILED_OUTCOMES, type FaultRow, type Outcome } from "../../results/row.js";
import { pathArgument, toolCommand } from "../../support/command-line.js";
import { formatCount } from "../../support/count.js";
import { OUTCOME_SERIES, UNMASKED_OUTCOMES } from "../outcomes.js";
import { counted, hex, percent } from "../render/format.js";
import { html, type Html } from "../render/html.js";
import type { Section } from "../render/page.js";
import { columns, type Row, type Table } from "../render/table.js";
import type { FollowUp } from "../system-report.js";
import { dataName } from "./places.js";
import type { DetailGroup, Summary } from "./summary.js";

const EXAMPLES_PER_OUTCOME = 3;
const DETAILS_PER_OUTCOME = 20;
const IN_PAGE_ORDER = [...UNMASKED_OUTCOMES, "masked"] as const;

/** The commonest first. */
function detailsOf(summary: Summary, outcome: Outcome): [string, DetailGroup][] {
  return [...(summary.details.get(outcome) ?? [])].sort(([, a], [, b]) => b.count - a.count);
}

/** One fault of each of the commonest details, before a second of any. */
function examplesOf(summary: Summary, outcome: Outcome): FaultRow[] {
  return detailsOf(summary, outcome)
    .flatMap(([, { examples }]) => examples.map((row, turn) => ({ row, turn })))
    .sort((a, b) => a.turn - b.turn)
    .slice(0, EXAMPLES_PER_OUTCOME)
    .map(({ row }) => row);
}

function replayCommand(folder: string, { id }: { id: number }): string {
  return toolCommand(["replay", pathArgument(folder), id]);
}

/** This version cannot run the faults of an older format again. */
function canReplay({ formatVersion }: Manifest): boolean {
  return formatVersion === RESULT_FORMAT_VERSION;
}

/** One silent corruption, and one fault of the commonest failure. */
function usualFollowUps({ counts }: Manifest, summary: Summary): FollowUp[] {
  const [commonest] = FAILED_OUTCOMES.toSorted((a, b) => counts[b] - counts[a]);
  const first = (outcome: Outcome, what: string): FollowUp[] =>
    examplesOf(summary, outcome)
      .slice(0, 1)
      .map(({ id }) => ({ what, id }));
  return [
    ...first("silent-corruption", "one silent corruption"),
    ...first(commonest, `one fault of the commonest failure, ${commonest}`),
  ];
}

/** The way from the terminal's tables to single faults. */
export function replayHints(
  folder: string,
  manifest: Manifest,
  summary: Summary,
  chosen: FollowUp[] = [],
): string[] {
  if (!canReplay(manifest)) return [];
  const followUps = chosen.length > 0 ? chosen : usualFollowUps(manifest, summary);
  return followUps.map((fault) => `To follow ${fault.what}:\n  ${replayCommand(folder, fault)}`);
}

function detailTable({ counts }: Manifest, summary: Summary): Table {
  const rowsOf = (outcome: Outcome): Row[] => {
    if (counts[outcome] === 0) return [];
    const details = detailsOf(summary, outcome).map(([detail, { count }]): [string, number] => [
      detail,
      count,
    ]);
    const rest = details.splice(DETAILS_PER_OUTCOME).reduce((total, [, count]) => total + count, 0);
    if (rest > 0) details.push(["(others)", rest]);
    const parts = details.map(([detail, count]): Row => ({
      role: "part",
      cells: [detail || "(no detail)", formatCount(count), percent(count / counts[outcome])],
    }));
    const undivided = details.length === 1 && details[0][0] === "";
    const total: Row = {
      role: "total",
      cells: [OUTCOME_SERIES[outcome].label, formatCount(counts[outcome]), ""],
    };
    return undivided ? [total] : [total, ...parts];
  };
  return {
    name: "details",
    caption: "Each outcome by its detail",
    columns: [
      ...columns("text", "Outcome and detail"),
      ...columns("number", "Count", "Share of the outcome"),
    ],
    rows: IN_PAGE_ORDER.flatMap(rowsOf),
  };
}

export function detailSection(manifest: Manifest, summary: Summary): Section {
  return { id: "details", title: "Details", blocks: [detailTable(manifest, summary)] };
}

function placeOf(row: FaultRow): string {
  if (row.kind === "flag-flip") return "rflags";
  return (
    row.register ??
    `${dataName(row) || row.cell || row.region} (${row.physical === undefined ? hex(row.address) : `physical ${hex(BigInt(row.physical))}`})`
  );
}

function exampleItem(row: FaultRow, command: string | null): Html {
  const verdict = [row.detail, row.evidence].filter((text) => text !== "").join(": ");
  const line = row.source === "" ? "" : ` at ${row.source},`;
  const others =
    row.moreFaults.length === 0 ? "" : `, and then ${counted(row.moreFaults.length, "more fault")}`;
  const when = `after ${counted(row.time, "instruction")} of ${row.workload}${others}`;
  return html`<li>
    <span>A ${row.kind} fault in <code>${placeOf(row)}</code>${line} ${when}</span>
    <span class="aside">${verdict}</span>
    ${command === null ? html`<span>Fault ${row.id}</span>` : html`<code class="command">${command}</code>`}
  </li>`;
}

export function exampleSection(folder: string, manifest: Manifest, summary: Summary): Section {
  const item = (row: FaultRow): Html =>
    exampleItem(row, canReplay(manifest) ? replayCommand(folder, row) : null);
  const lists = IN_PAGE_ORDER.filter((outcome) => examplesOf(summary, outcome).length > 0).map((outcome) => {
    const { label, colour } = OUTCOME_SERIES[outcome];
    return html`<h3><span class="swatch" style="background: ${colour}"></span>${label}</h3>
      <ul class="cards">
        ${examplesOf(summary, outcome).map(item)}
      </ul>`;
  });
  const introduction = canReplay(manifest)
    ? "Each command runs its fault again and explains it. A click selects the command. Paste it in the folder " +
      "from which this report was made."
    : `To replay one of these faults, install version ${manifest.toolVersion} of theseus-fi, which ran them.`;
  return { id: "examples", title: "Examples", blocks: [introduction, ...lists] };
}
