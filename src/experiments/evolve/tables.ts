// The figures of `evolve`, for the terminal, the page and evolve.csv.
import { medianSorted } from "simple-statistics";
import { toCsv } from "../../report/render/files.js";
import { counted } from "../../report/render/format.js";
import { columns, type Table } from "../../report/render/table.js";
import { formatCount } from "../../support/count.js";
import type { CheckedMoment, StudyResult } from "./evolve.js";
import { type StageName, STAGES } from "./stages.js";

type Measure = (moment: CheckedMoment) => number;

/** The median over the moments, and the least and the greatest. */
export function spreadOf(
  { moments }: StudyResult,
  measure: Measure,
): { value: number; low: number; high: number } {
  const values = moments.map(measure).sort((a, b) => a - b);
  return { value: Math.round(medianSorted(values)), low: values[0], high: values[values.length - 1] };
}

export function failuresOf({ moments }: StudyResult): CheckedMoment[] {
  return moments.filter(({ problem }) => problem !== null);
}

const SWAP_STAGES = STAGES.filter(({ name }) => name !== "search" && name !== "free");

function timeIn(stages: readonly { name: StageName }[]): Measure {
  return ({ times }) => stages.reduce((sum, { name }) => sum + times[name], 0);
}

/** The update is the swap, and the later freeing of the old cells, which pauses the other tasks again. */
export const wholeUpdate = timeIn(STAGES);
export const wholePause = timeIn(STAGES.filter(({ paused }) => paused));
export const swapPause = timeIn(SWAP_STAGES.filter(({ paused }) => paused));

export function evolveCsv(studies: readonly StudyResult[]): string {
  const rows = studies.flatMap((result) =>
    STAGES.map(({ name, paused }) => {
      const { value, low, high } = spreadOf(result, ({ times }) => times[name]);
      return [result.study, name, value, paused, failuresOf(result).length === 0, low, high];
    }),
  );
  return toCsv(["case", "stage", "instructions", "paused", "verified", "least", "greatest"], rows);
}

export function stageTable(studies: readonly StudyResult[]): Table {
  const medians = (measure: Measure): string[] =>
    studies.map((one) => formatCount(spreadOf(one, measure).value));
  const stageRows = STAGES.map(({ name, paper, paused }) => ({
    cells: [name, paper, paused ? "yes" : "", ...medians(({ times }) => times[name])],
  }));
  const totals: Table["rows"] = [
    { cells: ["The whole update", "", "", ...medians(wholeUpdate)], role: "total" },
    { cells: ["The swap alone", "", "", ...medians(timeIn(SWAP_STAGES))], role: "part" },
    { cells: ["Its pause, in all", "", "yes", ...medians(wholePause)], role: "total" },
    { cells: ["During the swap", "", "yes", ...medians(swapPause)], role: "part" },
    { cells: ["The swap's longest stop", "", "yes", ...medians(({ pause }) => pause)], role: "part" },
  ];
  return {
    name: "stages",
    caption: `The updating task's instructions in each stage: medians over ${counted(studies[0].moments.length, "moment")}`,
    columns: [
      ...columns("text", "Stage", "§6.1"),
      { heading: "Paused", holds: "text", below: true },
      ...columns("number", ...studies.map(({ study }) => study)),
    ],
    rows: [...stageRows, ...totals],
  };
}

export function checkTable(studies: readonly StudyResult[]): Table {
  const row = (label: string, holds: (moment: CheckedMoment) => boolean): Table["rows"][number] => ({
    cells: [label, ...studies.map(({ moments }) => formatCount(moments.filter(holds).length))],
  });
  return {
    name: "checks",
    caption: "Moments",
    columns: [...columns("text", "At which"), ...columns("number", ...studies.map(({ study }) => study))],
    rows: [
      row("the update was asked for", () => true),
      { ...row("every check passed", ({ problem }) => problem === null), role: "total" },
      row("messages lay in the old channels", ({ messagesInFlight }) => messagesInFlight > 0),
      row("the swap had to wait for a quiet moment", ({ pauses }) => pauses > 1),
      row("the first search freed every old cell", ({ keptCells }) => keptCells.length === 0),
    ],
  };
}

/** A sentence for each study that failed. */
export function failureNotes(studies: readonly StudyResult[]): string[] {
  return studies.flatMap((result) => {
    const failures = failuresOf(result);
    if (failures.length === 0) return [];
    const [{ moment, problem }] = failures;
    return `The ${result.study} study failed at ${counted(failures.length, "moment")}, first at instruction ${formatCount(moment)}: ${problem}.`;
  });
}
