import { FAULT_KINDS } from "../../results/settings.js";
import { formatCount } from "../../support/count.js";
import { countOf, MANIFESTED_OUTCOMES, OUTCOME_SERIES, shareOfManifested } from "../outcomes.js";
import { change, estimateCells, factor, listed, percent, points, scientific } from "../render/format.js";
import { below, columns, type Row, type Table, withInterval } from "../render/table.js";
import { describedSettings } from "../settings.js";
import { difference } from "../statistics/intervals.js";
import { runsIn, UNITS } from "../statistics/scaled.js";
import type { Contender } from "./contenders.js";
import { SCALED, type ScaledMeasure } from "./measures.js";
import type { Standing } from "./standings.js";

const HASH_DIGITS = 12;

function againstBaseline({ verdict }: Standing, figures: string[]): string[] {
  return verdict === null ? [...figures.map(() => ""), "baseline"] : [...figures, verdict];
}

export function recoveryTable(contenders: readonly Contender[]): Table {
  return {
    name: "recovered-share",
    caption: "Recovered share of the manifested faults; differences in percentage points",
    columns: [
      ...columns("text", "Campaign"),
      ...columns("number", "Faults"),
      below("Manifested"),
      ...["Share", "Difference"].flatMap(withInterval),
      ...columns("text", "Verdict"),
    ],
    rows: contenders.map(({ label, manifest, standings: { "recovered-share": standing } }) => ({
      cells: [
        label,
        formatCount(manifest.rows),
        formatCount(countOf(manifest.counts, MANIFESTED_OUTCOMES)),
        ...estimateCells(standing.estimate, percent),
        ...againstBaseline(standing, estimateCells(standing.difference, points)),
      ],
    })),
  };
}

const SCALED_COLUMNS = [
  ...columns("number", "Count"),
  ...["Scaled", "Ratio"].flatMap(withInterval),
  ...columns("text", "Verdict"),
];

function scaledCells(count: number, standing: Standing): string[] {
  return [
    formatCount(count),
    ...estimateCells(standing.estimate, scientific),
    ...againstBaseline(standing, estimateCells(standing.ratio, factor)),
  ];
}

export function unitOf(contenders: readonly Contender[]): string {
  const units = new Set(contenders.flatMap(({ scale }) => scale?.whole.unit ?? []));
  return units.size === 1 ? [...units][0] : "each campaign's own unit";
}

export function scaledTable(contenders: readonly Contender[], measure: ScaledMeasure): Table {
  const { title, outcomes } = SCALED[measure];
  return {
    name: measure,
    caption: `${title}, scaled to each fault space in ${unitOf(contenders)}`,
    columns: [...columns("text", "Campaign"), ...SCALED_COLUMNS],
    rows: contenders.map(({ label, manifest, standings: { [measure]: standing } }) => {
      const cells = scaledCells(countOf(manifest.counts, outcomes), standing);
      const verdict = standing.verdict === standing.totalVerdict ? cells.at(-1) : "worse in a kind";
      return { cells: [label, ...cells.slice(0, -1), verdict ?? ""] };
    }),
  };
}

/** None where the campaigns have one kind between them, or do not count by kind. */
export function kindTables(contenders: readonly Contender[], measure: ScaledMeasure): Table[] {
  const { title, outcomes } = SCALED[measure];
  const kinds = FAULT_KINDS.filter((kind) => contenders.some(({ scale }) => scale?.kinds.has(kind)));
  if (kinds.length < 2) return [];
  const rows = kinds.flatMap((kind): Row[] => [
    { role: "total", cells: [kind, ...SCALED_COLUMNS.map(() => "")] },
    ...contenders.flatMap(({ label, scale, standings }): Row[] => {
      const [space, standing] = [scale?.kinds.get(kind), standings[measure].kinds.get(kind)];
      if (space === undefined || standing === undefined) return [];
      return [{ role: "part", cells: [label, ...scaledCells(runsIn(space, outcomes), standing)] }];
    }),
  ]);
  const units = [...new Set(kinds.map((kind) => UNITS[kind]))].map(
    (unit) => `${listed(kinds.filter((kind) => UNITS[kind] === unit))} in ${unit}`,
  );
  return [
    {
      name: `${measure}-by-kind`,
      caption: `${title} by kind: ${units.join("; ")}. The intervals hold for all kinds at once`,
      columns: [...columns("text", "Kind and campaign"), ...SCALED_COLUMNS],
      rows,
    },
  ];
}

/** Of the outcomes that occurred; none if no fault manifested. */
export function outcomeTables(contenders: readonly Contender[]): Table[] {
  const [baseline] = contenders;
  const occurred = MANIFESTED_OUTCOMES.filter((outcome) =>
    contenders.some(({ manifest }) => manifest.counts[outcome] > 0),
  ).map((outcome) => ({ label: OUTCOME_SERIES[outcome].label, outcomes: [outcome] }));
  const table: Table = {
    name: "outcomes",
    caption: "Each outcome's share of the manifested faults; differences in percentage points",
    columns: [
      ...columns("text", "Outcome and campaign"),
      ...columns("number", "Count", "Share", "95% interval", "Difference", "95% interval"),
    ],
    rows: occurred.flatMap(({ label, outcomes }): Row[] => [
      { role: "total", cells: [label, "", "", "", "", ""] },
      ...contenders.map((contender): Row => {
        const { counts } = contender.manifest;
        const share = shareOfManifested(counts, outcomes);
        const gap = difference(share, shareOfManifested(baseline.manifest.counts, outcomes));
        const against = contender === baseline ? ["", ""] : estimateCells(gap, points);
        const count = formatCount(countOf(counts, outcomes));
        return {
          role: "part",
          cells: [contender.label, count, ...estimateCells(share, percent), ...against],
        };
      }),
    ]),
    folded: true,
  };
  return occurred.length === 0 ? [] : [table];
}

const COSTS: readonly { label: string; of: (contender: Contender) => number }[] = [
  { label: "Instructions", of: (contender) => contender.instructions },
  { label: "Target bytes", of: (contender) => contender.targetBytes },
  { label: "Image bytes", of: (contender) => contender.manifest.imageBytes },
];

export function costTable(contenders: readonly Contender[]): Table {
  const [baseline] = contenders;
  return {
    name: "cost",
    caption: "Cost without faults; instructions and target bytes are summed over the workloads",
    columns: [
      ...columns("text", "Campaign"),
      ...COSTS.flatMap(({ label }) => [...columns("number", label), below("Change")]),
    ],
    rows: contenders.map((contender) => ({
      cells: [
        contender.label,
        ...COSTS.flatMap(({ of }) => [
          formatCount(of(contender)),
          contender === baseline ? "" : change(of(contender), of(baseline)),
        ]),
      ],
    })),
  };
}

/** The settings that differ, and those that all campaigns share. */
export function settingTables(contenders: readonly Contender[]): Table[] {
  const across = (label: string, describe: (contender: Contender) => string): Row => ({
    cells: [label, ...contenders.map(describe)],
  });
  const rows = [
    ...describedSettings(...contenders.map(({ manifest }) => manifest.settings)).map(({ label, describe }) =>
      across(label, ({ manifest }) => describe(manifest.settings)),
    ),
    across("Version of theseus-fi", ({ manifest }) => manifest.toolVersion),
    across("Image", ({ manifest }) => manifest.imageHash.slice(0, HASH_DIGITS)),
    across(
      "Own cells",
      ({ manifest: { userCells } }) =>
        userCells.map(({ workload, sha256 }) => `${workload} ${sha256.slice(0, HASH_DIGITS)}`).join(", ") ||
        "none",
    ),
  ];
  const isShared = ({ cells }: Row): boolean => new Set(cells.slice(1)).size === 1;
  const tables: Table[] = [
    {
      name: "differing-settings",
      caption: "Settings that differ",
      columns: columns("text", "Setting", ...contenders.map(({ label }) => label)),
      rows: rows.filter((row) => !isShared(row)),
    },
    {
      name: "shared-settings",
      caption: "Settings that all share",
      columns: columns("text", "Setting", "Value"),
      rows: rows.filter(isShared).map(({ cells }) => ({ cells: cells.slice(0, 2) })),
      folded: true,
    },
  ];
  return tables.filter((table) => table.rows.length > 0);
}
