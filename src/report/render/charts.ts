// The two kinds of chart that most pages need. Both have one labelled row for each item.
import * as Plot from "@observablehq/plot";
import type { Estimate } from "../statistics/intervals.js";
import { CHARACTER_WIDTH, WIDTHS, type Figure, type Layout, type Series } from "./figure.js";
import { printable, shortened } from "./format.js";

/** Colours for series that have none of their own. */
export const PALETTE = ["#2f7ed0", "#e2803a", "#3aa383", "#9670d6", "#d1506a", "#8d96a0"] as const;

export interface Axis {
  label: string;
  /** For the exact values. */
  format: (value: number) => string;
  /** For the ticks; `format` by default. */
  tickFormat?: (value: number) => string;
  domain?: [number, number];
  /** No tick falls between two whole numbers. */
  wholeNumbers?: boolean;
}

interface RowChart<Value> {
  name: string;
  caption: string;
  series: Series[];
  /** `values` has one entry for each series. A `strong` label is bold. */
  rows: { label: string; strong?: boolean; values: Value[] }[];
  axis: Axis;
}

const LONGEST_LABEL = 48;
const LABEL_HEIGHT = 16;
const ROW_GAP = 10;
const AXIS_HEIGHT = 42;

interface RowFrame {
  options: Plot.PlotOptions & { height: number };
  guides: Plot.Markish[];
  /** The y at which the marks of a row start. The y scale is in pixels. */
  top(row: number): number;
}

/** Labels stand left of their rows, or above them where the screen is narrow. */
function rowFrame(chart: RowChart<unknown>, layout: Layout, rowHeight: number, end: number): RowFrame {
  const above = layout === "narrow";
  const labels = chart.rows.map((row) => shortened(row.label, LONGEST_LABEL));
  const pitch = rowHeight + (above ? LABEL_HEIGHT + 8 : ROW_GAP);
  const top = (row: number): number => row * pitch + (above ? LABEL_HEIGHT + 2 : ROW_GAP / 2);
  const marginLeft = above ? 10 : Math.max(8, ...labels.map((label) => label.length)) * CHARACTER_WIDTH + 14;
  const { label, format, tickFormat = format, domain = [0, end || 1] } = chart.axis;
  const mostTicks = chart.axis.wholeNumbers === true ? domain[1] - domain[0] : Infinity;
  const ticks = Math.min(mostTicks, Math.floor((WIDTHS[layout] - marginLeft) / 100));
  return {
    top,
    options: {
      height: labels.length * pitch + AXIS_HEIGHT,
      marginTop: 0,
      marginBottom: AXIS_HEIGHT,
      marginLeft,
      marginRight: 56,
      x: { domain, label, ticks, tickFormat, labelAnchor: "center", labelArrow: "none", labelOffset: 38 },
      y: { domain: [labels.length * pitch, 0], axis: null },
      color: { type: "identity" },
    },
    guides: [
      above ? null : Plot.gridX({ ticks }),
      [false, true].map((strong) =>
        Plot.text(labels, {
          filter: (_, row) => (chart.rows[row].strong ?? false) === strong,
          y: (_, row) => top(row) + (above ? -LABEL_HEIGHT / 2 - 1 : rowHeight / 2),
          frameAnchor: "left",
          textAnchor: above ? "start" : "end",
          dx: above ? 0 : -10,
          fontWeight: strong ? 600 : 400,
        }),
      ),
    ],
  };
}

const BAR_HEIGHT = 16;

/** A stacked bar for each row. `showTotals` writes each bar's sum at its end. */
export function barChart(chart: RowChart<number> & { showTotals?: boolean }): Figure {
  const { name, caption, series, rows, axis } = chart;
  const segments = rows.flatMap(({ label, values }, row) => {
    let end = 0;
    return values
      .map((value, i) => ({ row, label, value, end: (end += value), series: series[i] }))
      .filter((segment) => segment.value > 0);
  });
  type Segment = (typeof segments)[number];
  const totals = rows.map((row) => row.values.reduce((total, value) => total + value, 0));
  const legend = series.length > 1 ? series.filter((one) => segments.some((s) => s.series === one)) : [];
  const plot: Figure["plot"] = (layout) => {
    const { options, guides, top } = rowFrame(chart, layout, BAR_HEIGHT, Math.max(0, ...totals));
    const bars = Plot.rect(segments, {
      x1: (s: Segment) => s.end - s.value,
      x2: (s: Segment) => s.end,
      y1: (s: Segment) => top(s.row),
      y2: (s: Segment) => top(s.row) + BAR_HEIGHT,
      fill: (s: Segment) => s.series.colour,
      title: (s: Segment) => printable(`${s.label}, ${s.series.label}: ${axis.format(s.value)}`),
    });
    const sums = Plot.text(chart.showTotals === true ? totals : [], {
      x: (total: number) => total,
      y: (_, row) => top(row) + BAR_HEIGHT / 2,
      text: (total: number) => axis.format(total),
      textAnchor: "start",
      dx: 6,
    });
    return { ...options, marks: [guides, bars, sums] };
  };
  return { name, caption, legend, plot };
}

const WHISKER_PITCH = 14;

interface IntervalChart extends RowChart<Estimate | null> {
  /** Draws a vertical line at this value. */
  reference?: number;
  /** No row has two values, so the series share one line. */
  oneSeriesPerRow?: boolean;
}

/** A dot with its interval for each row and series. */
export function intervalChart(chart: IntervalChart): Figure {
  const { name, caption, series, rows, axis, reference, oneSeriesPerRow = false } = chart;
  const lines = oneSeriesPerRow ? 1 : series.length;
  const dots = rows.flatMap(({ label, values }, row) =>
    values.flatMap((estimate, i) => (estimate === null ? [] : [{ ...estimate, label, row, i }])),
  );
  type Dot = (typeof dots)[number];
  const extent = [0, reference ?? 0, ...dots.flatMap((dot) => [dot.low, dot.high])];
  const domain = axis.domain ?? [Math.min(...extent), Math.max(...extent) || 1];
  const plot: Figure["plot"] = (layout) => {
    const framed = { ...chart, axis: { ...axis, domain } };
    const { options, guides, top } = rowFrame(framed, layout, lines * WHISKER_PITCH, domain[1]);
    const y = (dot: Dot): number => top(dot.row) + ((dot.i % lines) + 0.5) * WHISKER_PITCH;
    const colour = (dot: Dot): string => series[dot.i].colour;
    const title = ({ label, i, value, low, high }: Dot): string =>
      printable(`${label}, ${series[i].label}: ${axis.format(value)}`) +
      ` (${axis.format(low)} to ${axis.format(high)})`;
    const dividers = rows.map((_, row) => top(row) - (layout === "wide" ? ROW_GAP / 2 : LABEL_HEIGHT + 4));
    const marks = [
      guides,
      Plot.ruleY(dividers.slice(1), { strokeOpacity: 0.1 }),
      Plot.ruleX(reference === undefined ? [] : [reference], { strokeOpacity: 0.5 }),
      Plot.ruleY(dots, { x1: "low", x2: "high", y, stroke: colour, strokeWidth: 2.5 }),
      Plot.dot(dots, { x: "value", y, fill: colour, r: 4, title }),
      Plot.text(dots, {
        x: "high",
        y,
        text: (dot: Dot) => axis.format(dot.value),
        textAnchor: "start",
        dx: 8,
        fontSize: 11,
      }),
    ];
    return { ...options, marks };
  };
  return { name, caption, legend: series.length > 1 ? series : [], plot };
}
