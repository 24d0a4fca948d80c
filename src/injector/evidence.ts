import type { Outcome } from "../results/row.js";

/** Why a run stopped. */
export type RunEnd =
  /** The system reached its normal end, as its observer knows it. */
  | "completed"
  | "out-of-budget"
  /** Every CPU halted, and no interrupt can come. */
  | "halted"
  | "triple-fault"
  /** The guest wrote to the exit port, and that was not its normal end. */
  | "exited"
  /** A valid instruction that the machine lacks. */
  | "unsupported";

/** A sign that a fault has manifested, or a step of recovery. A golden run has none. */
export interface Sign {
  /** In the system's own vocabulary, such as `exception`. */
  kind: string;
  time: number;
  /** The part of the system that it concerns, as the `cell` column names it; else empty. */
  cell: string;
  /** A few words, such as `#PF in allocate`. */
  note: string;
}

/** What every observer sees. Each system adds the findings that its own rules need. */
export interface Observation {
  /** In order of time. */
  events: Sign[];
  /** A completed run's output in a form that must equal the golden run's. May be empty. */
  result: string;
  /** What a check of a completed run's output found wrong, in a few words. */
  defect: string | null;
  /** The memory in use at the end of a completed run; null if it cannot be counted. */
  heldBytes: number | null;
}

/** All that a system's outcome rules may look at. */
export type Evidence<Seen extends Observation = Observation> = Seen & {
  end: RunEnd;
  goldenResult: string;
  /** The cells whose text, data or rodata the run's faults changed, each once. */
  corruptedCells: string[];
};

export interface Verdict {
  outcome: Outcome;
  /** From the system's vocabulary in docs/method.md. */
  detail: string;
  /** What the label rests on, in whole sentences. */
  evidence: string;
}

export function verdict(outcome: Outcome, detail: string, evidence: string): Verdict {
  return { outcome, detail, evidence };
}

/** What is wrong with a completed run's result; null if it is right. `explain` may say how two results differ. */
export function defectOf(
  { defect, result, goldenResult }: Evidence,
  explain?: (expected: string, actual: string) => string | null,
): string | null {
  if (defect !== null || result === goldenResult) return defect;
  return explain?.(goldenResult, result) ?? "it differs from that of a run without a fault";
}
