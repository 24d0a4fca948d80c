import {
  countOf,
  FAILED_SERIES,
  MANIFESTED_OUTCOMES,
  OUTCOME_SERIES,
  OUTCOMES_EXPLAINED,
  possibleIn,
  RECOVERED_SERIES,
  SHARE_AXIS,
} from "../outcomes.js";
import { barChart, intervalChart, type Axis } from "../render/charts.js";
import type { Figure, Series } from "../render/figure.js";
import { counted, factor, percent, scientific } from "../render/format.js";
import type { Page, Section } from "../render/page.js";
import type { Contender } from "./contenders.js";
import { findingOf, type Overall, overallOf } from "./finding.js";
import { type Measure, SCALED, SCALED_MEASURES, type ScaledMeasure } from "./measures.js";
import {
  costTable,
  kindTables,
  outcomeTables,
  recoveryTable,
  scaledTable,
  settingTables,
  unitOf,
} from "./tables.js";

const TERMS =
  "A failure is a fault that caused an error or a hang, and that the system did not recover from. Silent corruption is a wrong result " +
  "that nothing noticed. Both are scaled to the number of possible faults, since larger or slower code is hit more often.";

const VERDICTS_EXPLAINED =
  "Differences and ratios are against the first campaign. A verdict is better or worse when the 95% interval " +
  "of the difference leaves out zero. Otherwise it is unclear, which does not show that the two are equal. A " +
  "campaign that is clearly worse for one kind of fault is worse, whatever its total.";

export function methodNotes(contenders: readonly Contender[]): string[] {
  return [VERDICTS_EXPLAINED, ...new Set(contenders.flatMap(({ scale }) => scale?.explanation ?? []))];
}

const COLOURS: Partial<Record<Overall, string>> = {
  better: RECOVERED_SERIES.colour,
  worse: FAILED_SERIES.colour,
};

function tileOf(contender: Contender, index: number): Page["tiles"][number] {
  const { label, manifest, standings } = contender;
  const amounts = SCALED_MEASURES.map((measure) => {
    const { title, outcomes } = SCALED[measure];
    const { ratio } = standings[measure];
    const amount =
      ratio === null ? counted(countOf(manifest.counts, outcomes), "run") : `× ${factor(ratio.value)}`;
    return `${title}: ${amount}.`;
  });
  const share = standings["recovered-share"].estimate;
  const note = [...amounts, ...(share === null ? [] : [`Recovered: ${percent(share.value)}.`])].join(" ");
  if (index === 0) return { label, value: "baseline", note };
  return { label, value: overallOf(contender), note, colour: COLOURS[overallOf(contender)] };
}

function measureChart(
  contenders: readonly Contender[],
  measure: Measure,
  series: Series,
  axis: Axis,
): Figure {
  return intervalChart({
    name: measure,
    caption: `${series.label}, with 95% intervals; the line marks the baseline`,
    series: [series],
    rows: contenders.map(({ label, standings }) => ({ label, values: [standings[measure].estimate] })),
    reference: contenders[0].standings[measure].estimate?.value,
    axis,
  });
}

function scaledSection(
  contenders: readonly Contender[],
  measure: ScaledMeasure,
  id: string,
  colour: string,
): Section {
  const { title } = SCALED[measure];
  const series = { label: `${title} scaled to the fault space`, colour };
  const tickFormat = (value: number): string => scientific(value).replace(/\.?0*e/, "e");
  const chart = measureChart(contenders, measure, series, {
    label: unitOf(contenders),
    format: scientific,
    tickFormat,
  });
  return { id, title, blocks: [chart, scaledTable(contenders, measure), ...kindTables(contenders, measure)] };
}

function outcomeChart(contenders: readonly Contender[]): Figure {
  const outcomes = possibleIn(MANIFESTED_OUTCOMES, ...contenders.map(({ manifest }) => manifest.settings));
  return barChart({
    name: "outcomes",
    caption: "Outcomes of the manifested faults",
    series: outcomes.map((outcome) => OUTCOME_SERIES[outcome]),
    rows: contenders.map(({ label, manifest: { counts } }) => ({
      label,
      values: outcomes.map((outcome) => counts[outcome] / (countOf(counts, MANIFESTED_OUTCOMES) || 1)),
    })),
    axis: SHARE_AXIS,
  });
}

export function comparisonPage(contenders: readonly Contender[], warnings: string[]): Page {
  const recovered = { ...RECOVERED_SERIES, label: "Recovered share" };
  const { headline, reasons } = findingOf(contenders);
  const outcomes = outcomeTables(contenders);
  const recovery =
    outcomes.length === 0
      ? ["No fault manifested, so there was nothing to recover from.", recoveryTable(contenders)]
      : [
          measureChart(contenders, "recovered-share", recovered, SHARE_AXIS),
          recoveryTable(contenders),
          outcomeChart(contenders),
          ...outcomes,
        ];
  return {
    title: `Comparison of ${counted(contenders.length, "campaign")}`,
    headline,
    lead: [...reasons, TERMS],
    notices: warnings,
    tiles: contenders.map(tileOf),
    sections: [
      scaledSection(contenders, "scaled-failures", "failures", FAILED_SERIES.colour),
      scaledSection(
        contenders,
        "silent-corruption",
        "silent-corruption",
        OUTCOME_SERIES["silent-corruption"].colour,
      ),
      { id: "recovery", title: "Recovery", blocks: [OUTCOMES_EXPLAINED, ...recovery] },
      { id: "cost", title: "Cost", blocks: [costTable(contenders)] },
      { id: "method", title: "Method", blocks: methodNotes(contenders) },
      { id: "settings", title: "Settings", blocks: settingTables(contenders) },
    ],
  };
}
