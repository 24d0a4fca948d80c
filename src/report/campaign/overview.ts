// What campaign.json alone can say: the finding, the key figures and the count of each outcome.
import type { Manifest } from "../../results/manifest.js";
import { FAILED_OUTCOMES, RECOVERED_OUTCOMES, type Outcome } from "../../results/row.js";
import { formatCount } from "../../support/count.js";
import {
  countOf,
  FAILED_SERIES,
  MANIFESTED_OUTCOMES,
  OUTCOME_SERIES,
  RECOVERED_SERIES,
  shareOfAll,
  shareOfManifested,
} from "../outcomes.js";
import { counted, intervalOf, percent, scientific, valueOf } from "../render/format.js";
import type { Page, Section } from "../render/page.js";
import { columns, type Table } from "../render/table.js";
import { scaledCount, SCALING_EXPLAINED } from "../statistics/scaled.js";
import type { Opening } from "../system-report.js";
import { outcomeCsv, outcomeFigure, outcomeTable } from "./outcome-table.js";
import type { Published } from "./published.js";

function finding({ counts, rows }: Manifest, system: string, published: Published | null): string {
  if (rows === 0) return "No fault has run yet.";
  const recovered = shareOfManifested(counts, RECOVERED_OUTCOMES);
  if (recovered === null)
    return `No fault manifested, of ${formatCount(rows)} injected, so there is no share of recoveries.`;
  const manifested = counted(countOf(counts, MANIFESTED_OUTCOMES), "manifested fault");
  const ours = `${system} recovered from ${percent(recovered.value)} of ${manifested}`;
  const theirs = published && valueOf(shareOfManifested(published.counts, RECOVERED_OUTCOMES), percent);
  const ending = published === null ? "." : `; ${published.noun} reports ${theirs}.`;
  return `${ours} (95% interval ${intervalOf(recovered, percent)})${ending}`;
}

function keyFigures({ counts, rows, settings }: Manifest): Page["tiles"] {
  const tile = (
    label: string,
    outcomes: readonly Outcome[],
    of: "all" | "manifested",
  ): Page["tiles"][number] => {
    const share = (of === "all" ? shareOfAll : shareOfManifested)(counts, outcomes);
    const note = share === null ? "" : `${percent(share.value)} of ${of}`;
    return { label, value: formatCount(countOf(counts, outcomes)), note };
  };
  const silent = OUTCOME_SERIES["silent-corruption"];
  return [
    {
      label: "Faults injected",
      value: formatCount(rows),
      note: counted(settings.workloads.length, "workload"),
    },
    tile("Manifested", MANIFESTED_OUTCOMES, "all"),
    { ...tile("Recovered", RECOVERED_OUTCOMES, "manifested"), colour: RECOVERED_SERIES.colour },
    { ...tile("Failed", FAILED_OUTCOMES, "manifested"), colour: FAILED_SERIES.colour },
    { ...tile(silent.label, ["silent-corruption"], "all"), colour: silent.colour },
  ];
}

function allFaultsTable({ counts, rows }: Manifest, published: Published | null): Table {
  const theirs = (cells: (figures: Published) => string[]): string[] => (published ? cells(published) : []);
  const ours = (label: string, outcomes: readonly Outcome[]): string[] => {
    const share = shareOfAll(counts, outcomes);
    return [
      label,
      formatCount(countOf(counts, outcomes)),
      valueOf(share, percent),
      intervalOf(share, percent),
    ];
  };
  const theirManifested = theirs(({ counts, faults }) => {
    const manifested = countOf(counts, MANIFESTED_OUTCOMES);
    return [formatCount(manifested), percent(manifested / faults)];
  });
  return {
    name: "all-faults",
    caption: "All injected faults",
    columns: [
      ...columns("text", "Outcome"),
      ...columns("number", "Count", "Share", "95% interval", ...theirs(({ heading }) => [heading, "Share"])),
    ],
    rows: [
      { cells: [...ours("Manifested", MANIFESTED_OUTCOMES), ...theirManifested] },
      ...(["silent-corruption", "masked", "unsupported"] as const).map((outcome) => ({
        cells: [...ours(OUTCOME_SERIES[outcome].label, [outcome]), ...theirs(() => ["", ""])],
      })),
      {
        role: "total",
        cells: [
          "Total injected",
          formatCount(rows),
          "",
          "",
          ...theirs(({ faults }) => [formatCount(faults), ""]),
        ],
      },
    ],
  };
}

function scaledFailures(manifest: Manifest): string[] {
  const scaled = scaledCount(manifest, FAILED_OUTCOMES);
  if (scaled === null) return [];
  return [
    `Scaled to the fault space of ${scientific(manifest.faultSpace.size)} bytes × instructions, the failures ` +
      `come to ${scientific(scaled.value)} (95% interval ${intervalOf(scaled, scientific)}). ${SCALING_EXPLAINED}`,
  ];
}

function overviewSection(manifest: Manifest, published: Published | null): Section {
  return {
    id: "outcomes",
    title: published?.tableName ?? "Outcomes",
    blocks: [
      outcomeFigure(manifest, published),
      outcomeTable(manifest, published),
      "A fault has manifested when it caused an exception, a panic, a restart or a reload, or kept the workload " +
        "from completing. Intervals are Wilson's on shares and Newcombe's on differences.",
      ...(published ? [published.source] : []),
      allFaultsTable(manifest, published),
      ...scaledFailures(manifest),
    ],
  };
}

/** `system` starts a sentence. */
export function standardOpening(
  manifest: Manifest,
  system: string,
  published: Published | null = null,
): Opening {
  return {
    headline: finding(manifest, system, published),
    notices: [],
    tiles: keyFigures(manifest),
    sections: [overviewSection(manifest, published)],
    terminal: [outcomeTable(manifest, published), allFaultsTable(manifest, published)],
    files: { "table1.csv": outcomeCsv(manifest, published) },
  };
}
