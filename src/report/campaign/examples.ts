// The details behind each outcome, and faults to replay.
import type { Manifest } from "../../results/manifest.js";
import { FAILED_OUTCOMES, type FaultRow, type Outcome } from "../../results/row.js";
import { pathArgument, toolCommand } from "../../support/command-line.js";
import { formatCount } from "../../support/count.js";
import { OUTCOME_SERIES, UNMASKED_OUTCOMES } from "../outcomes.js";
import { counted, hex, percent } from "../render/format.js";
import { html, type Html } from "../render/html.js";
import type { Section } from "../render/page.js";
import { columns, type Row, type Table } from "../render/table.js";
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

function replayCommand(folder: string, { id }: FaultRow): string {
  return toolCommand(["replay", pathArgument(folder), id]);
}

/** The way from the table to one fault of the commonest failure; null if nothing failed. */
export function replayHint(folder: string, { counts }: Manifest, summary: Summary): string | null {
  const [commonest] = FAILED_OUTCOMES.toSorted((a, b) => counts[b] - counts[a]);
  const example = examplesOf(summary, commonest).at(0);
  if (example === undefined) return null;
  return `To follow one fault of the commonest failure, ${commonest}:\n  ${replayCommand(folder, example)}`;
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
  return row.register ?? `${row.symbol || row.cell || row.region} (${hex(row.address)})`;
}

function exampleItem(folder: string, row: FaultRow): Html {
  const verdict = [row.detail, row.evidence].filter((text) => text !== "").join(": ");
  const when = `after ${counted(row.time, "instruction")} of ${row.workload}`;
  return html`<li>
    <span>A ${row.kind} fault in <code>${placeOf(row)}</code> ${when}</span>
    <span class="aside">${verdict}</span>
    <code class="command">${replayCommand(folder, row)}</code>
  </li>`;
}

export function exampleSection(folder: string, summary: Summary): Section {
  const lists = IN_PAGE_ORDER.filter((outcome) => summary.details.has(outcome)).map((outcome) => {
    const { label, colour } = OUTCOME_SERIES[outcome];
    return html`<h3><span class="swatch" style="background: ${colour}"></span>${label}</h3>
      <ul class="cards">
        ${examplesOf(summary, outcome).map((row) => exampleItem(folder, row))}
      </ul>`;
  });
  const introduction =
    "Each command runs its fault again and explains it. A click selects the command. Paste it in the " +
    "folder from which this report was made.";
  return { id: "examples", title: "Examples", blocks: [introduction, ...lists] };
}
