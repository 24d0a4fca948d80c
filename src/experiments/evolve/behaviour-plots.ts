// For each study, one plot of what its workers did before and after the update.
import * as Plot from "@observablehq/plot";
import type { Study } from "../../systems/theseus/names.js";
import { type Journal, leadsOf } from "../../systems/theseus/evolution/journal.js";
import { PALETTE } from "../../report/render/charts.js";
import type { Figure } from "../../report/render/figure.js";
import { compact } from "../../report/render/format.js";

const TURNS_SHOWN = 42;
const LINE_AXIS = { label: "Line of the journal", labelAnchor: "center", labelArrow: "none" } as const;
const FRAME = { height: 220, marginLeft: 44, marginBottom: 40, marginTop: 28 };

function updateRule({ lines, after }: Journal): Plot.Markish {
  const x = [lines.length - after.length];
  return [
    Plot.ruleX(x, { strokeDasharray: "4 3" }),
    Plot.text(x, {
      x: (line: number) => line,
      text: () => "update done",
      frameAnchor: "top",
      textAnchor: "start",
      dx: 5,
    }),
  ];
}

function journalPlot(journal: Journal, label: string, points: [number, number][]): Figure["plot"] {
  const top = 1.15 * Math.max(1, ...points.map(([, value]) => value));
  return (layout) => ({
    ...FRAME,
    x: { ...LINE_AXIS, ticks: layout === "wide" ? 8 : 4 },
    y: { label, labelArrow: "none", tickFormat: compact, grid: true, ticks: 4, domain: [0, top] },
    marks: [
      Plot.line(points, { curve: "step-after", stroke: PALETTE[0], strokeWidth: 2 }),
      updateRule(journal),
    ],
  });
}

function leadFigure(journal: Journal): Figure {
  const points = leadsOf(journal.lines).map((lead, line): [number, number] => [line, lead]);
  return {
    name: "channel-lead",
    caption:
      "How far a sender gets ahead of its receiver. A rendezvous holds it back, and a buffer does not.",
    legend: [],
    plot: journalPlot(journal, "Messages ahead", points),
  };
}

function turnFigure({ before, after }: Journal): Figure {
  const tasks = ["a", "b", "c"];
  const turnsIn = (lines: Journal["lines"]): string[] =>
    lines.map(({ worker }) => worker).filter((one) => tasks.includes(one));
  const rows = { Before: turnsIn(before).slice(-TURNS_SHOWN), After: turnsIn(after).slice(0, TURNS_SHOWN) };
  const turns = Object.entries(rows).flatMap(([when, order]) =>
    order.map((task, turn) => ({ when, task, turn })),
  );
  const colourOf = (task: string): string => PALETTE[tasks.indexOf(task)];
  return {
    name: "scheduler-order",
    caption:
      "The order of turns, just before and just after the update, which gives a, b and c the priorities 1, 2 and 4.",
    legend: tasks.map((task) => ({ label: `task ${task}`, colour: colourOf(task) })),
    plot: (layout) => ({
      height: 76,
      marginLeft: 52,
      x: { axis: null },
      y: { label: null, domain: Object.keys(rows), tickSize: 0 },
      color: { type: "identity" },
      marks: [
        Plot.cell(turns, { x: "turn", y: "when", fill: ({ task }: { task: string }) => colourOf(task) }),
        layout === "wide" ? Plot.text(turns, { x: "turn", y: "when", text: "task", fill: "black" }) : null,
      ],
    }),
  };
}

function downloadFigure(journal: Journal): Figure {
  const points = journal.lines.flatMap(({ worker, count }, line): [number, number][] =>
    worker === "d" ? [[line, count]] : [],
  );
  return {
    name: "network-progress",
    caption:
      "The bytes that the client holds. The old one starts again at each disconnect, and the new one goes on.",
    legend: [],
    plot: journalPlot(journal, "Bytes", points),
  };
}

export const BEHAVIOUR_FIGURES: Readonly<Record<Study, (journal: Journal) => Figure>> = {
  channel: leadFigure,
  scheduler: turnFigure,
  network: downloadFigure,
};
