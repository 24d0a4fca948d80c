import type { FaultRow } from "../results/row.js";

export type StepKind =
  "injection" | "first-use" | "exception" | "panic" | "frame" | "dropped" | "missed" | "recovery" | "end";

export interface Step {
  /** Instructions since the workload's start. */
  time: number;
  kind: StepKind;
  text: string;
  /** Further lines, such as a backtrace or a listing. */
  details: string[];
}

export interface Story {
  /** In order of time. */
  steps: Step[];
  /** As this run judges the fault. */
  row: FaultRow;
}

/** Adds a step, by default at the present time. */
export type Note = (kind: StepKind, text: string, details?: string[], time?: number) => void;
