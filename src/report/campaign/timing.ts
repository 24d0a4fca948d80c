// How long faults take to show and to be recovered, and what recovery leaves behind.
import * as Plot from "@observablehq/plot";
import type { Manifest } from "../../results/manifest.js";
import { RECOVERED_OUTCOMES, type Outcome } from "../../results/row.js";
import { formatCount } from "../../support/count.js";
import { countOf, MANIFESTED_OUTCOMES, OUTCOME_SERIES } from "../outcomes.js";
import type { Figure } from "../render/figure.js";
import { compact, counted } from "../render/format.js";
import type { Block, Section } from "../render/page.js";
import { columns, type Table } from "../render/table.js";
import { signsOf } from "../settings.js";
import type { Distribution } from "../statistics/distribution.js";
import type { Summary } from "./summary.js";

const BINS_PER_DECADE = 5;

type Measured = [Outcome, Distribution][];

function measured(distributions: ReadonlyMap<Outcome, Distribution>): Measured {
  return MANIFESTED_OUTCOMES.flatMap((outcome): Measured => {
    const distribution = distributions.get(outcome);
    return distribution === undefined ? [] : [[outcome, distribution]];
  });
}

/** Zero has no place on a logarithmic axis, so it joins the first bin. */
function binCounts(distribution: Distribution): Map<number, number> {
  const bins = new Map<number, number>();
  for (const { least, count } of distribution.bins.values()) {
    const bin = Math.floor(Math.log10(Math.max(1, least)) * BINS_PER_DECADE);
    bins.set(bin, (bins.get(bin) ?? 0) + count);
  }
  return bins;
}

function histogram(name: string, caption: string, groups: Measured): Figure {
  const heights = new Map<number, number>();
  const bars = groups.flatMap(([outcome, distribution]) =>
    [...binCounts(distribution)].map(([bin, count]) => {
      const bottom = heights.get(bin) ?? 0;
      heights.set(bin, bottom + count);
      const [from, to] = [bin, bin + 1].map((edge) => 10 ** (edge / BINS_PER_DECADE));
      const { label, colour } = OUTCOME_SERIES[outcome];
      return { from, to, bottom, top: bottom + count, colour, title: `${label}: ${formatCount(count)}` };
    }),
  );
  const firstDecade = Math.floor(Math.min(...heights.keys()) / BINS_PER_DECADE);
  const lastDecade = Math.floor(Math.max(...heights.keys()) / BINS_PER_DECADE) + 1;
  const ticks = Array.from({ length: lastDecade - firstDecade + 1 }, (_, i) => 10 ** (firstDecade + i));
  const countTicks = Math.min(4, Math.max(...heights.values()));
  const axis = { labelArrow: "none", tickFormat: compact } as const;
  return {
    name,
    caption,
    legend: groups.map(([outcome]) => OUTCOME_SERIES[outcome]),
    plot: () => ({
      height: 230,
      marginTop: 26,
      marginBottom: 42,
      marginLeft: 44,
      x: {
        ...axis,
        type: "log",
        domain: [10 ** firstDecade, 10 ** lastDecade],
        ticks,
        label: "Instructions",
        labelAnchor: "center",
        labelOffset: 38,
      },
      y: { ...axis, label: "Faults", ticks: countTicks, grid: true, nice: countTicks },
      color: { type: "identity" },
      marks: [
        Plot.rect(bars, {
          x1: "from",
          x2: "to",
          y1: "bottom",
          y2: "top",
          fill: "colour",
          title: "title",
          insetRight: 1,
        }),
      ],
    }),
  };
}

function quantileTable(name: string, caption: string, groups: Measured): Table {
  return {
    name,
    caption,
    columns: [
      ...columns("text", "Outcome"),
      ...columns("number", "Runs", "Median", "90th percentile", "99th percentile", "Maximum"),
    ],
    rows: groups.map(([outcome, distribution]) => {
      const quantiles = [0.5, 0.9, 0.99].map((fraction) => distribution.quantile(fraction));
      const numbers = [distribution.count, ...quantiles, distribution.maximum];
      return { cells: [OUTCOME_SERIES[outcome].label, ...numbers.map(formatCount)] };
    }),
  };
}

function durations(name: string, span: string, groups: Measured): Block[] {
  if (groups.length === 0) return [];
  const table = quantileTable(name, `Percentiles of the instructions from ${span}`, groups);
  return [histogram(name, `From ${span}`, groups), { ...table, folded: true }];
}

function leaks({ counts, settings }: Manifest, groups: Measured): Block[] {
  const recovered = countOf(counts, RECOVERED_OUTCOMES);
  // The memory in use is not known of a user's own kernel.
  if (recovered === 0 || settings.kernel !== undefined) return [];
  const leaking = groups.reduce((total, [, distribution]) => total + distribution.count, 0);
  const sentence =
    `${formatCount(leaking)} of ${counted(recovered, "recovered run")} leaked memory, ending with more heap ` +
    "or frames in use than the golden run.";
  return leaking === 0
    ? [sentence]
    : [sentence, quantileTable("leaked-memory", "Bytes leaked, by runs that leaked", groups)];
}

export function timingSection(manifest: Manifest, summary: Summary): Section {
  const blocks = [
    ...durations("latency", "the injection to the first sign", measured(summary.latency)),
    ...durations("recovery-time", "the first sign to the last restart", measured(summary.recoveryTime)),
    ...leaks(manifest, measured(summary.leakedBytes)),
  ];
  const introduction =
    `A fault's first sign is ${signsOf(manifest.settings)}; a run that hangs without one is not ` +
    "shown. Percentiles may be up to 1% low.";
  return {
    id: "timing",
    title: "Timing",
    blocks: blocks.length === 0 ? [] : [introduction, ...blocks],
  };
}
