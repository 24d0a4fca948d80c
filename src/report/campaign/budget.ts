import type { Manifest } from "../../results/manifest.js";
import { FAILED_OUTCOMES } from "../../results/row.js";
import { formatCount } from "../../support/count.js";
import { countOf } from "../outcomes.js";
import { counted } from "../render/format.js";
import type { Summary } from "./summary.js";

/** How far the result rests on the budget. Format 1 does not record it. */
export function budgetNotes({ formatVersion, counts }: Manifest, summary: Summary | null): string[] {
  const failures = countOf(counts, FAILED_OUTCOMES);
  if (summary === null || formatVersion === 1 || failures === 0) return [];
  const { runs, endless } = summary.endedByBudget;
  const ended =
    "A run that uses up its budget of instructions counts as failed. The budget ended " +
    `${formatCount(runs)} of the ${counted(failures, "failed run")}.`;
  if (runs === 0) return [ended];
  if (runs === endless) return [`${ended} Each was proved to loop for ever.`];
  return [
    `${ended} Of those, ${formatCount(endless)} were proved to loop for ever, and ${formatCount(runs - endless)} ` +
      "might end otherwise with a larger --budget.",
  ];
}
