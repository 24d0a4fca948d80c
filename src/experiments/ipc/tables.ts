// The comparison as ipc.csv, and as the tables and sentences that the terminal and the page share.
import { toCsv } from "../../report/render/files.js";
import { listed } from "../../report/render/format.js";
import { columns, type Table } from "../../report/render/table.js";
import { formatCount } from "../../support/count.js";
import { type System, WITNESS_MESSAGE } from "./cases.js";
import type { CaseResult, Comparison, OrderedRun } from "./experiment.js";

const FORMAT_VERSION = 1;

export const SYSTEM_LABELS: Record<System, string> = {
  theseus: "our Theseus",
  microkernel: "our model microkernel (not MINIX 3)",
};
export const PUBLISHED_FOR: Record<System, string> = { theseus: "Theseus", microkernel: "MINIX 3" };

export const MODEL_NOTICE =
  "The microkernel is our own model, not MINIX 3. The MINIX 3 results are the paper's authors', as published; they were not run here.";
export const CURE_NOTICE =
  "The cure is on: Theseus resets a channel after a time-out, or when its state is impossible.";
export const OUTCOMES_EXPLAINED =
  `A run has recovered when the stream goes on past message ${WITNESS_MESSAGE} to its end. It is message-lost if it does so, ` +
  "but a message vanished with no exception and no restart. A message is lost if the sender went on to the next and it never " +
  "arrived. A restarted sender counts from 0 again, so its messages arrive as duplicates.";

export function ipcCsv({ results, cure }: Comparison): string {
  const header = [
    ...[
      "case",
      "system",
      "outcome",
      "lost",
      "duplicated",
      "published",
      "order",
      `saw_message_${WITNESS_MESSAGE}`,
    ],
    ...["other_order_outcome", "other_order_lost", "other_order_duplicated"],
    ...["executed_on", "published_for", "cure", "format_version"],
  ];
  const rows = results.map(({ ipcCase, system, natural, other }) => [
    ...[ipcCase.name, system, natural.outcome, natural.lost, natural.duplicated, ipcCase.published[system]],
    ...[natural.order, natural.sawWitness, other.outcome, other.lost, other.duplicated],
    ...[SYSTEM_LABELS[system], PUBLISHED_FOR[system], cure && system === "theseus", FORMAT_VERSION],
  ]);
  return toCsv(header, rows);
}

export function resultsOn(system: System, { results }: Comparison): CaseResult[] {
  return results.filter((result) => result.system === system);
}

/** `11 of 13`, for our runs and for the published ones. */
export function recoveries(system: System, comparison: Comparison): { ours: string; published: string } {
  const results = resultsOn(system, comparison);
  const share = (outcomes: string[]): string =>
    `${outcomes.filter((outcome) => outcome === "recovered").length} of ${outcomes.length}`;
  return {
    ours: share(results.map(({ natural }) => natural.outcome)),
    published: share(results.map(({ ipcCase }) => ipcCase.published[system])),
  };
}

export function headline(comparison: Comparison): string {
  const [theseus, microkernel] = [recoveries("theseus", comparison), recoveries("microkernel", comparison)];
  return (
    `Our Theseus recovers from ${theseus.ours} IPC faults${comparison.cure ? " with the cure on" : ""}, and our model ` +
    `microkernel from ${microkernel.ours}. The paper has ${theseus.published} for Theseus and ${microkernel.published} for MINIX 3.`
  );
}

function outcomeCells({ ipcCase, system, natural, other }: CaseResult): string[] {
  const outcome = natural.outcome + (natural.outcome === other.outcome ? "" : "*");
  return [outcome, `${natural.lost}/${natural.duplicated}`, ipcCase.published[system]];
}

export function outcomeTable(comparison: Comparison): Table {
  const microkernel = resultsOn("microkernel", comparison);
  const totals = (["theseus", "microkernel"] as const).flatMap((system) => {
    const { ours, published } = recoveries(system, comparison);
    return [ours, "", published];
  });
  return {
    name: "outcomes",
    caption:
      "Outcomes in the scheduler's own order, with lost and duplicated messages. * marks one that the order changes.",
    columns: [
      ...columns("text", "Case", "Our Theseus"),
      ...columns("number", "Lost/dup."),
      ...columns("text", "Theseus, paper", "Our model microkernel"),
      ...columns("number", "Lost/dup."),
      ...columns("text", "MINIX 3, paper"),
    ],
    rows: [
      ...resultsOn("theseus", comparison).map((result, index) => ({
        cells: [result.ipcCase.name, ...outcomeCells(result), ...outcomeCells(microkernel[index])],
      })),
      { cells: ["recovered", ...totals], role: "total" },
    ],
  };
}

function summaryOf({ outcome, lost, duplicated }: OrderedRun): string {
  return `${outcome}, ${lost}/${duplicated}`;
}

/** The runs whose outcome or counts depend on who arrives first. */
export function orderTable({ results }: Comparison): Table | string {
  const rows = results
    .filter(({ natural, other }) => summaryOf(natural) !== summaryOf(other))
    .map(({ ipcCase, system, natural, other }) => {
      const runs = natural.order === "receiver-first" ? [natural, other] : [other, natural];
      return { cells: [ipcCase.name, SYSTEM_LABELS[system], ...runs.map(summaryOf)] };
    });
  if (rows.length === 0) return "The order of arrival changes nothing.";
  return {
    name: "orders",
    caption: "Where the order of arrival matters: the outcome, and lost/duplicated messages.",
    columns: columns("text", "Case", "Kernel", "Receiver first", "Sender first"),
    rows,
  };
}

export function faultTable(comparison: Comparison): Table {
  return {
    name: "faults",
    caption: "The faults.",
    columns: columns("text", "Case", "Fault"),
    rows: resultsOn("theseus", comparison).map(({ ipcCase }) => ({ cells: [ipcCase.name, ipcCase.fault] })),
  };
}

export function differences(comparison: Comparison): string {
  const [theseus, microkernel] = (["theseus", "microkernel"] as const).map(
    (system) =>
      listed(
        resultsOn(system, comparison)
          .filter(({ ipcCase, natural }) => natural.outcome !== ipcCase.published[system])
          .map(({ ipcCase }) => ipcCase.name),
      ) || "no case",
  );
  return `Our Theseus differs from the paper in ${theseus}, and our model microkernel from MINIX 3 in ${microkernel}. docs/ipc.md gives the causes.`;
}

export function cost({ instructionsPerMessage: { theseus, microkernel } }: Comparison): string {
  const [onTheseus, onMicrokernel] = [theseus, microkernel].map((count) => formatCount(Math.round(count)));
  return `Without a fault, a message takes ${onTheseus} instructions on our Theseus and ${onMicrokernel} on our model microkernel.`;
}
