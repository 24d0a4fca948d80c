// How outcomes are grouped, named and coloured in every report.
import { sum } from "simple-statistics";
import {
  FAILED_OUTCOMES,
  OUTCOMES,
  outcomesOf,
  RECOVERED_OUTCOMES,
  TABLE1_OUTCOMES,
  type Outcome,
} from "../results/row.js";
import type { GuestSettings } from "../results/settings.js";
import type { Axis } from "./render/charts.js";
import type { Series } from "./render/figure.js";
import { percent, shortPercent } from "./render/format.js";
import { wilson, type Estimate } from "./statistics/intervals.js";

export type Counts = Record<Outcome, number>;

export const MANIFESTED_OUTCOMES = [...RECOVERED_OUTCOMES, ...FAILED_OUTCOMES] as const;
export const HARMFUL_OUTCOMES = [...FAILED_OUTCOMES, "silent-corruption"] as const;
/** All but `masked`, from the mildest. */
export const UNMASKED_OUTCOMES = [...MANIFESTED_OUTCOMES, "silent-corruption", "unsupported"] as const;

/** For the reader, below each headline. */
export const OUTCOMES_EXPLAINED =
  "A fault has manifested if it caused an exception, a panic, a restart or a reload, or kept the workload from " +
  "finishing. The system has recovered if the workload still ends with the right result, and has failed otherwise. " +
  "Silent corruption is a wrong result that nothing noticed. A masked fault had no effect.";

/** Recoveries are blue and failures warm, which the common colour deficiencies keep apart. */
export const OUTCOME_SERIES: Record<Outcome, Series> = {
  masked: { label: "Masked", colour: "#8d96a0" },
  "restart-task": { label: "Restart task", colour: "#6cbddb" },
  "reload-cell": { label: "Reload cell", colour: "#2f7ed0" },
  "incomplete-unwinding": { label: "Incomplete unwinding", colour: "#ecb63f" },
  "hung-task": { label: "Hung task", colour: "#e67a33" },
  "cell-replacement-failure": { label: "Failed cell replacement", colour: "#c93a4c" },
  "unwinder-failure": { label: "Unwinder failure", colour: "#96623f" },
  "wrong-output": { label: "Wrong output", colour: "#ee9cbb" },
  "silent-corruption": { label: "Silent corruption", colour: "#9670d6" },
  recovered: { label: "Recovered", colour: "#2f7ed0" },
  detected: { label: "Detected", colour: "#ecb63f" },
  crash: { label: "Crash", colour: "#c93a4c" },
  hang: { label: "Hang", colour: "#e67a33" },
  unsupported: { label: "Unsupported", colour: "#7f9a52" },
};
export const RECOVERED_SERIES: Series = { label: "Recovered", colour: "#2f7ed0" };
export const FAILED_SERIES: Series = { label: "Failed", colour: "#dd5a38" };

export const SHARE_AXIS: Axis = {
  label: "Share of manifested faults",
  format: percent,
  tickFormat: shortPercent,
  domain: [0, 1],
};

/** Those of `outcomes` that any of these campaigns can have. */
export function possibleIn(outcomes: readonly Outcome[], ...campaigns: GuestSettings[]): Outcome[] {
  return outcomes.filter((outcome) => campaigns.some((settings) => outcomesOf(settings).includes(outcome)));
}

export function isFailure(outcome: Outcome): boolean {
  return (FAILED_OUTCOMES as readonly Outcome[]).includes(outcome);
}

export function countOf(counts: Counts, outcomes: readonly Outcome[] = OUTCOMES): number {
  return sum(outcomes.map((outcome) => counts[outcome] ?? 0));
}

/** The share of the manifested faults that had one of these outcomes; null when none manifested. */
export function shareOfManifested(counts: Counts, outcomes: readonly Outcome[]): Estimate | null {
  return wilson(countOf(counts, outcomes), countOf(counts, MANIFESTED_OUTCOMES));
}

export function shareOfAll(counts: Counts, outcomes: readonly Outcome[]): Estimate | null {
  return wilson(countOf(counts, outcomes), countOf(counts));
}

export interface Table1Row {
  /** As in table1.csv. */
  key: string;
  label: string;
  role: "total" | "part";
  outcomes: readonly Outcome[];
}

function totalAndParts(key: string, { label }: Series, outcomes: readonly Outcome[]): Table1Row[] {
  const part = (outcome: Outcome): Table1Row => ({
    key: outcome,
    label: OUTCOME_SERIES[outcome].label,
    role: "part",
    outcomes: [outcome],
  });
  return [
    { key, label, role: "total", outcomes },
    ...outcomes.filter((outcome) => TABLE1_OUTCOMES.includes(outcome)).map(part),
  ];
}

/** The rows of Table 1 above its total. */
export const TABLE1_ROWS: readonly Table1Row[] = [
  ...totalAndParts("recovered", RECOVERED_SERIES, RECOVERED_OUTCOMES),
  ...totalAndParts("failed", FAILED_SERIES, FAILED_OUTCOMES),
];
