import { type Fault, type GuestSettings, isSeenFromOutside, type Region } from "./settings.js";

export const RECOVERED_OUTCOMES = ["restart-task", "reload-cell", "recovered"] as const;
export const FAILED_OUTCOMES = [
  "incomplete-unwinding",
  "hung-task",
  "cell-replacement-failure",
  "unwinder-failure",
  "wrong-output",
  "detected",
  "crash",
  "hang",
] as const;
/** Recovered and failed faults are the manifested ones; the other three stand outside Table 1. */
export const OUTCOMES = [
  "masked",
  "silent-corruption",
  ...RECOVERED_OUTCOMES,
  ...FAILED_OUTCOMES,
  "unsupported",
] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** All that can be told from outside a kernel whose recovery the host does not know. */
export const OUTSIDE_OUTCOMES: readonly Outcome[] = [
  "masked",
  "recovered",
  "silent-corruption",
  "wrong-output",
  "detected",
  "crash",
  "hang",
  "unsupported",
];
/** The paper's outcomes, and the three that stand outside its table. */
export const TABLE1_OUTCOMES: readonly Outcome[] = OUTCOMES.filter(
  (outcome) => !["recovered", "detected", "crash", "hang"].includes(outcome),
);

/** Those that a campaign's rows can have. */
export function outcomesOf(settings: Pick<GuestSettings, "system">): readonly Outcome[] {
  return isSeenFromOutside(settings) ? OUTSIDE_OUTCOMES : TABLE1_OUTCOMES;
}

/** One line of faults.csv. Only `decidedBy` may depend on whether shortcuts were on. */
export interface FaultRow extends Fault {
  id: number;
  region: Region;
  /** Empty where nothing holds the address. */
  cell: string;
  symbol: string;
  outcome: Outcome;
  /** From the fixed vocabulary in docs/method.md. */
  detail: string;
  /** `executed`, or the shortcut that decided the outcome. */
  decidedBy: string;
  /** What the label rests on, in a few words: for example the resource and the dead task that held it. */
  evidence: string;
  /** Instructions from the injection to the first exception, panic, restart or reload; null if none came. */
  latency: number | null;
  /** Instructions from that first sign to the start of the last restarted task; null unless recovered. */
  recoveryTime: number | null;
  /** Heap and frame bytes that a recovered run holds at its end beyond the golden run's; null unless recovered. */
  leakedBytes: number | null;
  /** `budget` where the budget ended the run; else empty. */
  endedBy: string;
  /** `file:line` of the code or variable that was hit; empty if unknown. */
  source: string;
  /** What allocated a heap byte, or whose stack it is; else empty. */
  owner: string;
  /** The run's other faults, in order of time. The fields above describe its earliest. */
  moreFaults: Fault[];
}
