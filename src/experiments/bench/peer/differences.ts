// Why the peer's ending of a fault is not ours. Each cause is found by an experiment on that very fault.
import { CrashInspector } from "./dropped-bits.js";
import type { PeerRun } from "./faultfinder-log.js";
import { type Ending, type Endings, faultsOf, nameOf, type PeerFault, type Task } from "./task.js";

export const CAUSES = {
  "dropped-bits": "its emulator drops an address's top 12 bits, where a processor raises an exception",
  "false-equivalence":
    "it took the ending of another fault as equivalent, and gives ours when it runs the fault",
  checkpoint: "it gives our ending when it runs the fault from the start, and not from a checkpoint",
  unexplained: "no cause was found",
} as const;

export interface Difference {
  fault: string;
  ours: Ending | null;
  theirs: Ending | null;
  cause: keyof typeof CAUSES;
}

type PeerRuns = ReadonlyMap<string, PeerRun>;

/** `rerun` runs some faults in the peer again, without its checkpoints and equivalences. */
export async function explainDifferences(
  task: Task,
  ours: Endings,
  theirs: PeerRuns,
  rerun: (faults: PeerFault[]) => Promise<PeerRuns>,
): Promise<Difference[]> {
  const agrees = (runs: PeerRuns, name: string): boolean =>
    ours.has(name) && ours.get(name) === runs.get(name)?.ending;
  const differing = faultsOf(task).filter((fault) => !agrees(theirs, nameOf(fault)));
  if (differing.length === 0) return [];
  const plain = await rerun(differing);
  const inspector = new CrashInspector(task.budget);
  return differing.map((fault) => {
    const name = nameOf(fault);
    const { ending = null, takenFrom } = theirs.get(name) ?? {};
    const causeOf = (): Difference["cause"] => {
      if (ending === null || !ours.has(name) || (plain.get(name)?.ending ?? null) === null)
        return "unexplained";
      if (agrees(plain, name)) return takenFrom === undefined ? "checkpoint" : "false-equivalence";
      return ours.get(name) === "crash" && inspector.crashesOnTopBits(fault) ? "dropped-bits" : "unexplained";
    };
    return { fault: name, ours: ours.get(name) ?? null, theirs: ending, cause: causeOf() };
  });
}
