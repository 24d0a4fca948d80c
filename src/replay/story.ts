import type { FaultRow } from "../results/row.js";
import type { Difference } from "./product.js";

export type StepKind =
  | "injection"
  | "first-use"
  | "exception"
  | "sign"
  | "panic"
  | "frame"
  | "dropped"
  | "missed"
  | "recovery"
  | "end";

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
  /** How a wrong result differs from the golden run's. */
  differences: Difference[];
  /** What the guest sent to the serial port after the workload's start. */
  printed: string;
}

/** Adds a step, by default at the present time. */
export type Note = (kind: StepKind, text: string, details?: string[], time?: number) => void;
