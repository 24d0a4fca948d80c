// What `audit` needs to know of a system: the cause that a label names, and how the host can take it away.
import type { Outcome } from "../results/row.js";
import type { Evidence, Observation, Verdict } from "./evidence.js";
import type { Target } from "./target.js";

export type Cause =
  /** What the faults changed in memory. It goes at `time`, or else at the run's end. */
  | { kind: "bytes"; time?: number }
  /** The `TakenResource` that has this place. */
  | { kind: "resource"; place: number };

/** Something that a task waits for at a run's end, and that the system itself will never release. */
export interface TakenResource {
  /** Tells it from other resources, and stays the same when it is taken again. */
  place: number;
  /** The writes that free it, and wake whoever sleeps on it. */
  release: { address: bigint; bytes: Uint8Array }[];
}

export interface Auditor<Seen extends Observation = Observation> {
  /** The outcomes that name a cause. */
  readonly labels: readonly Outcome[];
  /** For a run that has one of those outcomes. */
  causeOf(evidence: Evidence<Seen>, verdict: Verdict): Cause;
  /** The guest is stopped at the end that `evidence` describes. */
  takenResource(evidence: Evidence<Seen>, memory: Pick<Target, "read" | "readWord">): TakenResource | null;
}
