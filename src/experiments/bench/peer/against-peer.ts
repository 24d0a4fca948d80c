// Faults a second beside FaultFinder, on the same routine, faults and number of threads.
import { join } from "node:path";
import { stringify } from "csv-stringify/sync";
import { counted } from "../../../report/render/format.js";
import { formatCount } from "../../../support/count.js";
import { type BenchSettings, type Findings, PEER_FILE } from "../measurement.js";
import { CAUSES, type Difference, explainDifferences } from "./differences.js";
import { FaultFinder } from "./faultfinder.js";
import { runOurCampaigns } from "./our-campaigns.js";
import { type Ending, type Endings, faultsOf, type Task, taskOf } from "./task.js";

function outcomeOf(ending: Ending | null, { result }: Task): string {
  if (typeof ending !== "number") return ending ?? "none";
  return ending === result ? "masked" : "silent-corruption";
}

function outcomeCounts(endings: Endings, task: Task): string {
  const counts = new Map<string, number>();
  for (const ending of endings.values()) {
    const outcome = outcomeOf(ending, task);
    counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
  }
  return [...counts]
    .sort(([, a], [, b]) => b - a)
    .map(([outcome, count]) => `${formatCount(count)} ${outcome}`)
    .join(", ");
}

function differencesCsv(differences: Difference[], task: Task): string {
  const shown = (ending: Ending | null): string[] => [
    outcomeOf(ending, task),
    typeof ending === "number" ? `0x${ending.toString(16)}` : "",
  ];
  return stringify([
    ["fault", "our_outcome", "our_result", "peer_outcome", "peer_result", "cause"],
    ...differences.map(({ fault, ours, theirs, cause }) => [fault, ...shown(ours), ...shown(theirs), cause]),
  ]);
}

export async function againstPeer(
  program: string,
  { peerBits, workers }: BenchSettings,
  folder: string,
  signal: AbortSignal,
): Promise<Findings> {
  const task = taskOf(peerBits);
  const count = faultsOf(task).length;
  const peer = new FaultFinder(program, join(folder, "faultfinder"), task, signal);
  const options = { threads: workers, budget: task.budget };
  const theirs = await peer.run({ ...options, shortcuts: true });
  const ours = await runOurCampaigns(task, join(folder, "routine"), workers, signal);
  const differences = await explainDifferences(
    task,
    ours.endings,
    theirs.runs,
    async (only) => (await peer.run({ ...options, shortcuts: false, only })).runs,
  );
  const unexplained = differences.filter(({ cause }) => cause === "unexplained");
  const causes = Object.entries(CAUSES).flatMap(([name, sentence]) => {
    const { length } = differences.filter(({ cause }) => cause === name);
    return length === 0 ? [] : [`For ${counted(length, "fault")}, ${sentence}.`];
  });
  return {
    measurements: [
      {
        measure: "faults-per-second-against-faultfinder",
        ours: count / ours.seconds,
        baseline: count / theirs.seconds,
        baselineName: `FaultFinder on ${counted(workers, "thread")}, with checkpoints and equivalences`,
        unit: "faults/s",
      },
    ],
    notes: [
      `The routine runs ${formatCount(task.addresses.length)} instructions. Its faults took us ${ours.seconds.toFixed(1)} s and FaultFinder ${theirs.seconds.toFixed(1)} s.`,
      `Our outcomes: ${outcomeCounts(ours.endings, task)}.`,
      `FaultFinder has the same outcome and result for ${formatCount(count - differences.length)} of ${counted(count, "fault")}.`,
      ...causes,
    ],
    files: { [PEER_FILE]: differencesCsv(differences, task) },
    disagreement:
      unexplained.length === 0
        ? undefined
        : `Nothing explains why FaultFinder differs on ${counted(unexplained.length, "fault")}, such as ${unexplained[0].fault}. ${PEER_FILE} lists them.`,
  };
}
