// What campaign.json alone can say: the finding, the key figures and the count of each outcome.
import type { Manifest } from "../../results/manifest.js";
import { FAILED_OUTCOMES, RECOVERED_OUTCOMES, type Outcome } from "../../results/row.js";
import { formatCount } from "../../support/count.js";
import {
  countOf,
  type Counts,
  FAILED_SERIES,
  MANIFESTED_OUTCOMES,
  OUTCOME_SERIES,
  OUTCOMES_EXPLAINED,
  RECOVERED_SERIES,
  shareOfAll,
  shareOfManifested,
} from "../outcomes.js";
import { counted, estimateCells, intervalOf, percent, scientific, valueOf } from "../render/format.js";
import type { Block, Page, Section } from "../render/page.js";
import { columns, type Row, type Table, withInterval } from "../render/table.js";
import { scaledCount, scaleOf, sizeOf, type Space } from "../statistics/scaled.js";
import type { Opening } from "../system-report.js";
import { OUTCOME_GLOSSARY, outcomeCsv, outcomeFigure, outcomeTable } from "./outcome-table.js";
import type { Published } from "./published.js";

const SCALED_OUTCOMES = [FAILED_OUTCOMES, ["silent-corruption"]] as const;

function finding({ counts, rows }: Manifest, system: string, published: Published | null): string {
  if (rows === 0) return "No fault has run yet.";
  const recovered = shareOfManifested(counts, RECOVERED_OUTCOMES);
  const silent = formatCount(counts["silent-corruption"]);
  if (recovered === null)
    return (
      `Of ${counted(rows, "faulted run")}, ${silent} ended in silent corruption and 0 in a failure. ` +
      "No fault manifested, so there is no share of recoveries."
    );
  const manifested = counted(countOf(counts, MANIFESTED_OUTCOMES), "manifested fault");
  const ours = `${system} recovered from ${percent(recovered.value)} of ${manifested}`;
  const theirs = published && valueOf(shareOfManifested(published.counts, RECOVERED_OUTCOMES), percent);
  const ending = published === null ? "." : `; ${published.noun} reports ${theirs}.`;
  const harm = `It failed on ${formatCount(countOf(counts, FAILED_OUTCOMES))}, and another ${silent} caused silent corruption.`;
  return `${ours} (95% interval ${intervalOf(recovered, percent)})${ending} ${harm}`;
}

type Tile = Page["tiles"][number];

const TILE_COLOURS = new Map(
  [RECOVERED_SERIES, FAILED_SERIES, OUTCOME_SERIES["silent-corruption"]].map(({ label, colour }) => [
    label,
    colour,
  ]),
);

export function outcomeTile(
  label: string,
  counts: Counts,
  outcomes: readonly Outcome[],
  of: "all" | "manifested",
): Tile {
  const share = (of === "all" ? shareOfAll : shareOfManifested)(counts, outcomes);
  const note = share === null ? "" : `${percent(share.value)} of ${of}`;
  return { label, value: formatCount(countOf(counts, outcomes)), note, colour: TILE_COLOURS.get(label) };
}

export function runsTile(counts: Counts, note: string): Tile {
  return { label: "Faulted runs", value: formatCount(countOf(counts)), note };
}

function keyFigures({ counts, settings }: Manifest): Tile[] {
  return [
    runsTile(counts, counted(settings.workloads.length, "workload")),
    outcomeTile("Manifested", counts, MANIFESTED_OUTCOMES, "all"),
    outcomeTile(RECOVERED_SERIES.label, counts, RECOVERED_OUTCOMES, "manifested"),
    outcomeTile(FAILED_SERIES.label, counts, FAILED_OUTCOMES, "manifested"),
    outcomeTile(OUTCOME_SERIES["silent-corruption"].label, counts, ["silent-corruption"], "all"),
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

/** Failures and silent corruption, scaled to the fault space of each kind and of all. */
export function scaledHarm(manifest: Manifest): Block[] {
  const scale = scaleOf(manifest);
  if (scale === null || manifest.rows === 0) return [];
  const row = (label: string, space: Space): Row => ({
    cells: [
      `${label} (${space.unit})`,
      scientific(sizeOf(space)),
      ...SCALED_OUTCOMES.flatMap((outcomes) => estimateCells(scaledCount(space, outcomes), scientific)),
    ],
  });
  const kinds = [...scale.kinds].map(([kind, space]) => row(kind, space));
  const table: Table = {
    name: "scaled-counts",
    caption: "Failures and silent corruption, scaled to the fault space",
    columns: [
      ...columns("text", "Kind and unit"),
      ...columns("number", "Space"),
      ...["Failures", "Silent"].flatMap(withInterval),
    ],
    rows: kinds.length === 1 ? kinds : [...kinds, { ...row("All kinds", scale.whole), role: "total" }],
  };
  return [table, scale.explanation];
}

function overviewSection(manifest: Manifest, published: Published | null): Section {
  return {
    id: "outcomes",
    title: published?.tableName ?? "Outcomes",
    blocks: [
      outcomeFigure(manifest, published),
      outcomeTable(manifest, published),
      ...(manifest.formatVersion === 1 ? [] : [OUTCOME_GLOSSARY]),
      "The faults are a sample. In 95 of 100 samples, the interval holds the share that all possible faults would give.",
      ...(published ? [published.source] : []),
      allFaultsTable(manifest, published),
      ...scaledHarm(manifest),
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
    lead: [OUTCOMES_EXPLAINED],
    notices: [],
    tiles: keyFigures(manifest),
    sections: [overviewSection(manifest, published)],
    terminal: [outcomeTable(manifest, published), allFaultsTable(manifest, published)],
    files: { "table1.csv": outcomeCsv(manifest, published) },
  };
}
