import type { Study } from "../../systems/theseus/names.js";
import { barChart, intervalChart, PALETTE } from "../../report/render/charts.js";
import type { Figure } from "../../report/render/figure.js";
import { compact, counted, listed } from "../../report/render/format.js";
import type { Page, Section } from "../../report/render/page.js";
import { columns, type Table } from "../../report/render/table.js";
import { formatCount } from "../../support/count.js";
import { BEHAVIOUR_FIGURES } from "./behaviour-plots.js";
import type { EvolveResult, StudyResult } from "./evolve.js";
import { manifestTable } from "./manifest-table.js";
import { STAGES } from "./stages.js";
import {
  checkTable,
  failureNotes,
  spreadOf,
  stageTable,
  swapPause,
  wholePause,
  wholeUpdate,
} from "./tables.js";

const AXIS = { label: "Instructions", format: formatCount, tickFormat: compact };
const RUNNING = { label: "Other tasks run", colour: PALETTE[0] };
const PAUSED = { label: "Other tasks are paused", colour: PALETTE[1] };

const TERMS =
  "An update swaps some of the kernel's cells, its separately loaded parts, for new ones, and later frees the old " +
  "ones. A study asks for one update at several moments of a running workload. The pause is the time in which all " +
  "other tasks are stopped: for a part of the swap, and again for the search that comes before the freeing.";

const CHECKS: Record<Study, string> = {
  channel:
    "Rendezvous channels become buffered ones under four senders and three receivers. Every message must arrive once and in order, no task may restart, and senders must run ahead afterwards, and only then.",
  scheduler:
    "Round robin and its run queues give way to a priority scheduler, which the guest downloads after it has booted. No task may lose a step or restart, and the turns must go from 1:1:1 to 1:2:4.",
  network:
    "A driver that starves its receive ring, and a client that starts again after a disconnect, are replaced together during a download. The file's SHA-256 must match, the card's settings must stay, and no frame or byte may be lost afterwards.",
};

function stageFigure(result: StudyResult): Figure {
  return barChart({
    name: `${result.study}-stages`,
    caption: `The stages of the ${result.study} study's update; those with a numeral are in the paper's Figure 2`,
    series: [RUNNING, PAUSED],
    rows: STAGES.map(({ name, paper, paused }) => {
      const { value } = spreadOf(result, ({ times }) => times[name]);
      return { label: paper === "" ? name : `${name} (${paper})`, values: paused ? [0, value] : [value, 0] };
    }),
    axis: AXIS,
    showTotals: true,
  });
}

function pauseFigure(studies: readonly StudyResult[]): Figure {
  return intervalChart({
    name: "pauses",
    caption: "Each update and its pause: the median, and the range over all moments",
    series: [
      { ...RUNNING, label: "The whole update" },
      { ...PAUSED, label: "Its pause" },
    ],
    rows: studies.map((one) => ({
      label: one.study,
      values: [spreadOf(one, wholeUpdate), spreadOf(one, wholePause)],
    })),
    axis: AXIS,
  });
}

function studySection(result: StudyResult): Section {
  const { study, manifest, journal } = result;
  const blocks =
    manifest === null
      ? [stageFigure(result)]
      : [
          CHECKS[study],
          stageFigure(result),
          BEHAVIOUR_FIGURES[study](journal),
          manifestTable(manifest, `${study}-manifest`),
        ];
  return { id: study, title: `The ${study} study`, blocks };
}

const GLOSSARY: Table = {
  name: "stage-meanings",
  caption: "What each stage does",
  columns: columns("text", "Stage", "Does"),
  rows: STAGES.map(({ name, does }) => ({ cells: [name, does] })),
  folded: true,
};

export function evolvePage({ settings, imageHash, studies }: EvolveResult): Page {
  const { moments, seed, update } = settings;
  const failures = failureNotes(studies);
  const names = listed(studies.map(({ study }) => study));
  const origin =
    update === undefined
      ? ""
      : ` The update is ${update.file}, so only the workers' own results are checked.`;
  return {
    title: "Live evolution",
    headline:
      failures.length === 0
        ? `Theseus replaced its own code while it ran, in the ${names} ${studies.length === 1 ? "study" : "studies"}, and passed every check at ${counted(moments, "moment")}.`
        : "Theseus failed a check when it replaced its own code while it ran.",
    lead: [TERMS],
    notices: [
      ...failures,
      ...(studies.length < settings.studies.length
        ? ["The run was interrupted, so a study is missing."]
        : []),
    ],
    tiles: studies.map((one) => ({
      label: `Pause of the ${one.study} update`,
      value: formatCount(spreadOf(one, wholePause).value),
      note: `instructions, of ${formatCount(spreadOf(one, wholeUpdate).value)} in all; ${formatCount(spreadOf(one, swapPause).value)} of them during the swap`,
      colour: PAUSED.colour,
    })),
    sections: [
      {
        id: "overview",
        title: "Overview",
        blocks: [
          "The unit is instructions executed on the emulator. These are not hardware times: compare the stages with each other, and not with the paper's microseconds.",
          pauseFigure(studies),
          stageTable(studies),
          GLOSSARY,
          checkTable(studies),
          `The seed is ${seed}, and the booted image's SHA-256 starts with ${imageHash.slice(0, 16)}.${origin}`,
        ],
      },
      ...studies.map(studySection),
    ],
  };
}
