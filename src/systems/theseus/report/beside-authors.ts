// Our campaign beside the authors' list of faults: the steps and the six groups, as tables, figures and CSV.
import { SHARE_AXIS } from "../../../report/outcomes.js";
import { intervalChart, PALETTE } from "../../../report/render/charts.js";
import type { Figure } from "../../../report/render/figure.js";
import { type CsvValue, toCsv } from "../../../report/render/files.js";
import { intervalOf, listed, percent, points, valueOf } from "../../../report/render/format.js";
import { html } from "../../../report/render/html.js";
import { below, columns, type Table, withInterval } from "../../../report/render/table.js";
import { difference } from "../../../report/statistics/intervals.js";
import type { Opening } from "../../../report/system-report.js";
import type { Manifest } from "../../../results/manifest.js";
import { formatCount } from "../../../support/count.js";
import { AUTHORS_SOURCE, type Recoveries } from "./authors.js";
import {
  AUTHORS_TOTAL,
  type Group,
  groupsOf,
  type LoadedText,
  shareOf,
  type Step,
  stepsOf,
} from "./steps.js";

const THEIR_SHARE = shareOf(AUTHORS_TOTAL);
const OURS = { label: "This campaign", colour: PALETTE[0] };
const THEIRS = { label: "The authors' list", colour: PALETTE[5] };

const STEP_MEANINGS: Record<Step["name"], string> = {
  "as-run": "is our Table 1",
  "loaded-text":
    "keeps only faults in code, and leaves out the cells whose counterparts lie in the authors' boot image " +
    "(nano_core), where none of their faults fell",
  kinds: "weights bit flips, words and skips as in their list",
  places: "also weights the kernel and the workloads' own code as in their list",
  counting:
    "counts as their script would, which reads only what the workload prints: a wrong result after a recovery is " +
    "recovered, and a run with no exception, panic or restart during the work is left out",
};

const INTRODUCTION =
  "The authors' faults fell in other places than ours, so the two shares do not measure the same thing. These " +
  "steps account for that, and are not a result of their own. Each keeps those before it. An inferred step rests " +
  "on our reading of their artifact, which does not state it.";
const STEPS_EXPLAINED = Object.entries(STEP_MEANINGS).map(([name, meaning]) => `“${name}” ${meaning}.`);

function groupName({ kind, place }: Group): string {
  return `${kind} in ${place === "kernel" ? "the kernel" : "a workload's code"}`;
}

function stepTable(steps: readonly Step[]): Table {
  const theirs = [formatCount(AUTHORS_TOTAL.manifested), valueOf(THEIR_SHARE, percent)];
  return {
    name: "authors-steps",
    caption:
      "Five steps to a share that is comparable with the authors' list; differences in percentage points",
    columns: [
      ...columns("text", "Step"),
      ...columns("number", "Manifested"),
      ...withInterval("Recovered"),
      ...withInterval("Difference"),
      ...columns("text", "Basis"),
    ],
    rows: [
      ...steps.map(({ name, basis, manifested, share }) => {
        const gap = difference(share, THEIR_SHARE);
        const figures = [valueOf(share, percent), intervalOf(share, percent)];
        return {
          cells: [
            name,
            formatCount(manifested),
            ...figures,
            valueOf(gap, points),
            intervalOf(gap, points),
            basis,
          ],
        };
      }),
      { role: "total", cells: [THEIRS.label, ...theirs, intervalOf(THEIR_SHARE, percent), "", "", ""] },
    ],
  };
}

function stepFigure(steps: readonly Step[]): Figure {
  const inferred = { label: "This campaign, by an inferred step", colour: PALETTE[1] };
  return intervalChart({
    name: "authors-steps",
    caption: "The recovered share after each step, with 95% intervals; the line marks the authors' share",
    series: [OURS, inferred, THEIRS],
    oneSeriesPerRow: true,
    rows: [
      ...steps.map(({ name, basis, share }) =>
        basis === "measured"
          ? { label: name, values: [share, null, null] }
          : { label: `${name} (inferred)`, values: [null, share, null] },
      ),
      { label: THEIRS.label, strong: true, values: [null, null, THEIR_SHARE] },
    ],
    reference: THEIR_SHARE?.value,
    axis: { ...SHARE_AXIS, label: "Recovered share of manifested faults" },
  });
}

function groupTable(groups: readonly Group[]): Table {
  const cellsOf = (counts: Recoveries): string[] => [
    valueOf(shareOf(counts), percent),
    intervalOf(shareOf(counts), percent),
    `${formatCount(counts.recovered)} of ${formatCount(counts.manifested)}`,
  ];
  return {
    name: "authors-groups",
    caption: "Recovered faults in loaded code, by kind and place; differences in percentage points",
    columns: [
      ...columns("text", "Kind and place"),
      ...["Ours", "Authors"].flatMap((heading) => [...withInterval(heading), below("Faults")]),
      ...withInterval("Difference"),
    ],
    rows: groups.map((group) => {
      const gap = difference(shareOf(group.ours), shareOf(group.theirs));
      const sides = [group.ours, group.theirs].flatMap(cellsOf);
      return { cells: [groupName(group), ...sides, valueOf(gap, points), intervalOf(gap, points)] };
    }),
  };
}

function groupFigure(groups: readonly Group[]): Figure {
  return intervalChart({
    name: "authors-groups",
    caption: "The recovered share by kind and place, with 95% intervals; the authors' places are inferred",
    series: [OURS, THEIRS],
    rows: groups.map((group) => ({
      label: groupName(group),
      values: [shareOf(group.ours), shareOf(group.theirs)],
    })),
    axis: { ...SHARE_AXIS, label: "Recovered share of manifested faults" },
  });
}

function stepCsv(steps: readonly Step[]): string {
  return toCsv(
    ["step", "manifested", "recovered_share", "ci_low", "ci_high", "basis"],
    steps.map(({ name, manifested, share, basis }) => [
      ...[name, manifested, share?.value, share?.low, share?.high, basis],
    ]),
  );
}

function groupCsv(groups: readonly Group[]): string {
  const fields = ["manifested", "recovered", "recovered_share", "ci_low", "ci_high"];
  const valuesOf = (counts: Recoveries): CsvValue[] => {
    const share = shareOf(counts);
    return [counts.manifested, counts.recovered, share?.value, share?.low, share?.high];
  };
  return toCsv(
    ["kind", "place", ...fields, ...fields.map((field) => `authors_${field}`)],
    groups.map(({ kind, place, ours, theirs }) => [kind, place, ...valuesOf(ours), ...valuesOf(theirs)]),
  );
}

function missingShares({ settings }: Manifest, text: LoadedText): string[] {
  if (settings.faultsPerRun > 1)
    return ["Only the first step has a share: a run with several faults has no one kind or place."];
  const empty = groupsOf(text, "theirs").filter(({ ours }) => ours.manifested === 0);
  if (empty.length === 0) return [];
  return [
    `A step has no share while a group that it weights has no fault to count. These have none: ` +
      `${listed(empty.map(groupName))}.`,
  ];
}

/** The one choice of cells that moves the inferred steps by whole points. */
function channelsAsWorkloads({ counts }: Manifest, text: LoadedText): string[] {
  const [places, counting] = stepsOf(counts, text, "workload").slice(-2);
  if (text.cells.channels.length === 0 || places.share === null || counting.share === null) return [];
  return [
    "Our channels count as kernel here. The authors' channels are generic, so their build probably has that code " +
      `inside the workloads. Counted that way, “places” is ${percent(places.share.value)} and “counting” is ` +
      `${percent(counting.share.value)}. The intervals cover sampling error alone, and not such choices.`,
  ];
}

export function besideAuthors(
  manifest: Manifest,
  text: LoadedText,
): Pick<Opening, "sections" | "terminal" | "files"> {
  const [steps, groups] = [stepsOf(manifest.counts, text), groupsOf(text)];
  const notes = [...missingShares(manifest, text), ...channelsAsWorkloads(manifest, text)];
  const meanings = html`<ol>
    ${STEPS_EXPLAINED.map((meaning) => html`<li>${meaning}</li>`)}
  </ol>`;
  const blocks = [INTRODUCTION, meanings, stepFigure(steps), stepTable(steps), ...notes];
  return {
    sections: [
      {
        id: "authors",
        title: "Beside the authors",
        blocks: [...blocks, groupFigure(groups), groupTable(groups), AUTHORS_SOURCE],
      },
    ],
    terminal: [stepTable(steps), INTRODUCTION, STEPS_EXPLAINED.join(" "), ...notes],
    files: { "authors.csv": stepCsv(steps), "authors-groups.csv": groupCsv(groups) },
  };
}
