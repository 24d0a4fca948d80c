// A story as text.
import type { FaultRow } from "../results/row.js";
import { formatCount } from "../support/count.js";
import type { Difference } from "./product.js";
import type { Step, Story } from "./story.js";

/** A recovery loop repeats itself, so a short story keeps only this many steps from each end. */
const STEPS_KEPT = { first: 100, last: 30 };
const DIFFERENCES_SHOWN = 5;
const PRINTED_LINES_SHOWN = 20;
const TIME_LABEL = "instruction";
const [TIME_WIDTH, KIND_WIDTH] = [TIME_LABEL.length, "injection".length];

function heading({ id, kind, workload, region, cell, symbol, register, owner, source }: FaultRow): string[] {
  const place = register ?? [region, cell && `of ${cell}`, symbol && `(${symbol})`].filter(Boolean).join(" ");
  const title = `Fault ${id}: ${kind}${kind === "flag-flip" ? "" : ` in ${place}`}, workload ${workload}`;
  const whose = region === "heap" && source !== "" ? `Allocated by ${owner}` : `It lies in: ${owner}`;
  return owner === "" ? [title] : [title, source === "" ? whose : `${whose} (${source})`];
}

export function outcomeOf({ outcome, detail }: FaultRow): string {
  return detail === "" ? outcome : `${outcome} (${detail})`;
}

function stepLines({ time, kind, text, details }: Step): string[] {
  const indent = " ".repeat(TIME_WIDTH + KIND_WIDTH + 6);
  return [
    `${formatCount(time).padStart(TIME_WIDTH)}  ${kind.padEnd(KIND_WIDTH)}  ${text}`,
    ...details.map((detail) => indent + detail),
  ];
}

function verdictLines(row: FaultRow): string[] {
  const facts: [string, string | number | null, string][] = [
    ["Outcome", outcomeOf(row), ""],
    [
      "Evidence",
      row.evidence || (row.outcome === "masked" ? "a correct result, and no sign of the fault" : null),
      "",
    ],
    ["First sign", row.latency, " instructions after the injection"],
    ["Recovery", row.recoveryTime, " instructions from the first sign until the work went on"],
    ["Leaked", row.leakedBytes, " bytes"],
  ];
  return facts.flatMap(([label, value, unit]) =>
    value === null
      ? []
      : [`${`${label}:`.padEnd(12)}${typeof value === "number" ? formatCount(value) : value}${unit}`],
  );
}

function differenceLines(differences: readonly Difference[], isFull: boolean): string[] {
  if (differences.length === 0) return [];
  const shown = isFull ? differences : differences.slice(0, DIFFERENCES_SHOWN);
  const more = differences.length - shown.length;
  return [
    "",
    "The result differs from that of a run without a fault:",
    ...shown.flatMap(({ part, expected = "nothing", actual = "nothing" }) => [
      `  ${part}`,
      `    expected  ${expected}`,
      `    actual    ${actual}`,
    ]),
    ...(more > 0 ? [`  … and ${formatCount(more)} more, which --full shows`] : []),
  ];
}

function printedLines(printed: string, isFull: boolean): string[] {
  if (printed.trim() === "") return [];
  const lines = printed.trimEnd().split(/\r?\n/);
  const shown = isFull ? lines : lines.slice(-PRINTED_LINES_SHOWN);
  const part =
    shown.length < lines.length
      ? ` (the last ${shown.length} of ${formatCount(lines.length)} lines; --full shows all)`
      : "";
  return ["", `The guest printed${part}:`, ...shown.map((line) => `  ${line}`)];
}

export function tell({ steps, row, differences, printed }: Story, isFull: boolean): string {
  const left = isFull ? 0 : steps.length - STEPS_KEPT.first - STEPS_KEPT.last;
  const body =
    left <= 0
      ? steps.flatMap(stepLines)
      : [
          ...steps.slice(0, STEPS_KEPT.first).flatMap(stepLines),
          `${"…".padStart(TIME_WIDTH)}  ${formatCount(left)} more steps, which --full shows`,
          ...steps.slice(-STEPS_KEPT.last).flatMap(stepLines),
        ];
  return textOf([
    ...heading(row),
    "",
    TIME_LABEL,
    ...body,
    ...printedLines(printed, isFull),
    ...differenceLines(differences, isFull),
    "",
    ...verdictLines(row),
  ]);
}

/** The start of a story whose end is not known yet. */
export function opening(row: FaultRow, steps: readonly Step[]): string {
  return textOf([...heading(row), "", TIME_LABEL, ...steps.flatMap(stepLines)]);
}

/** Names come from objects and from corrupted memory, and must not drive the terminal. */
function textOf(lines: readonly string[]): string {
  return lines.map((line) => `${line.replace(/\p{Cc}/gu, "?")}\n`).join("");
}
