// The opening of a report on a user's own kernel: each outcome's share of all faults.
import { outcomeTile, runsTile, scaledHarm } from "../../report/campaign/overview.js";
import { countOf, OUTCOME_SERIES, shareOfAll } from "../../report/outcomes.js";
import { intervalChart, PALETTE } from "../../report/render/charts.js";
import { toCsv } from "../../report/render/files.js";
import {
  counted,
  estimateCells,
  intervalOf,
  percent,
  shortPercent,
  valueOf,
} from "../../report/render/format.js";
import { columns, type Table } from "../../report/render/table.js";
import type { Opening, SystemReport } from "../../report/system-report.js";
import type { Manifest } from "../../results/manifest.js";
import { FAILED_OUTCOMES, type Outcome, OUTSIDE_OUTCOMES } from "../../results/row.js";
import { formatCount } from "../../support/count.js";

const MEANINGS: Partial<Record<Outcome, string>> = {
  masked: "The right result, and no sign",
  recovered: "The right result, after a sign",
  "silent-corruption": "A wrong result, and no sign",
  "wrong-output": "A wrong result, after a sign",
  detected: "A sign, and no end",
  crash: "No sign; a reset or an early exit",
  hang: "No sign; halted, or out of budget",
  unsupported: "The emulator lacks something",
};

const EXPLAINED =
  "The result is what the kernel prints between the campaign's start and end, and its exit value. A sign is an " +
  "output or a function that the campaign names as one. A run has failed if it did not reach its end, or gave a " +
  "wrong result after a sign.";
const NO_SIGNS =
  "The campaign names no signs, so even a fault that the kernel reports counts as a crash, a hang or silent corruption.";

function finding({ counts, rows, settings }: Manifest): string {
  if (rows === 0) return "No fault has run yet.";
  const part = (outcomes: readonly Outcome[]): string => {
    const share = shareOfAll(counts, outcomes);
    return `${formatCount(countOf(counts, outcomes))} (${valueOf(share, percent)}, 95% interval ${intervalOf(share, percent)})`;
  };
  return (
    `Of ${counted(rows, "faulted run")} of ${settings.kernel?.file.name}, ${part(FAILED_OUTCOMES)} failed, and ` +
    `${part(["silent-corruption"])} ended in silent corruption.`
  );
}

function outcomeTable({ counts, rows }: Manifest): Table {
  return {
    name: "outcomes",
    caption: "All injected faults",
    columns: [
      ...columns("text", "Outcome"),
      ...columns("number", "Count", "Share", "95% interval"),
      ...columns("text", "Means"),
    ],
    rows: [
      ...OUTSIDE_OUTCOMES.map((outcome) => ({
        cells: [
          OUTCOME_SERIES[outcome].label,
          formatCount(counts[outcome]),
          ...estimateCells(shareOfAll(counts, [outcome]), percent),
          MEANINGS[outcome] ?? "",
        ],
      })),
      { role: "total", cells: ["Total injected", formatCount(rows), "", "", ""] },
    ],
  };
}

function outcomeCsv({ counts }: Manifest): string {
  return toCsv(
    ["outcome", "count", "share", "ci_low", "ci_high"],
    OUTSIDE_OUTCOMES.map((outcome) => {
      const share = shareOfAll(counts, [outcome]);
      return [outcome, counts[outcome], share?.value, share?.low, share?.high];
    }),
  );
}

function opening(manifest: Manifest): Opening {
  const { counts, settings } = manifest;
  const table = outcomeTable(manifest);
  const figure = intervalChart({
    name: "outcomes",
    caption: "The faults that were not masked, as shares of all, with 95% intervals",
    series: [{ label: "This campaign", colour: PALETTE[0] }],
    rows: OUTSIDE_OUTCOMES.filter((outcome) => outcome !== "masked").map((outcome) => ({
      label: OUTCOME_SERIES[outcome].label,
      values: [shareOfAll(counts, [outcome])],
    })),
    axis: { label: "Share of all faults", format: percent, tickFormat: shortPercent },
  });
  return {
    headline: finding(manifest),
    lead: [EXPLAINED],
    notices: settings.kernel?.signs.length === 0 ? [NO_SIGNS] : [],
    tiles: [
      runsTile(counts, settings.kernel?.file.name ?? ""),
      outcomeTile("Masked", counts, ["masked"], "all"),
      outcomeTile("Recovered", counts, ["recovered"], "all"),
      outcomeTile("Failed", counts, FAILED_OUTCOMES, "all"),
      outcomeTile("Silent corruption", counts, ["silent-corruption"], "all"),
    ],
    sections: [{ id: "outcomes", title: "Outcomes", blocks: [figure, table, ...scaledHarm(manifest)] }],
    terminal: [table],
    files: { "outcomes.csv": outcomeCsv(manifest) },
  };
}

export const CUSTOM_REPORT: SystemReport = { opening };
