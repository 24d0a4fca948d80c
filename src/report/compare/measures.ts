// The three measures by which a campaign is judged against the baseline. Light, since the CLI lists them.
import { FAILED_OUTCOMES, type Outcome } from "../../results/row.js";

export const MEASURES = ["recovered-share", "scaled-failures", "silent-corruption"] as const;
export type Measure = (typeof MEASURES)[number];

export const SCALED_MEASURES = ["scaled-failures", "silent-corruption"] as const;
export type ScaledMeasure = (typeof SCALED_MEASURES)[number];

export const SCALED: Readonly<Record<ScaledMeasure, { title: string; outcomes: readonly Outcome[] }>> = {
  "scaled-failures": { title: "Failures", outcomes: FAILED_OUTCOMES },
  "silent-corruption": { title: "Silent corruption", outcomes: ["silent-corruption"] },
};

/** `unclear`: the interval of the difference holds zero. `unknown`: one side has no estimate. */
export type Verdict = "better" | "worse" | "unclear" | "unknown";
