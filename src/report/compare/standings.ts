// One campaign's figures, and how they stand against the baseline's.
import type { Manifest } from "../../results/manifest.js";
import { type Outcome, RECOVERED_OUTCOMES } from "../../results/row.js";
import type { FaultKind } from "../../results/settings.js";
import { HARMFUL_OUTCOMES, shareOfManifested } from "../outcomes.js";
import { difference, type Estimate, jointZ, ratio } from "../statistics/intervals.js";
import { type Scale, scaledCount, type Space } from "../statistics/scaled.js";
import { type Measure, SCALED, type ScaledMeasure, type Verdict } from "./measures.js";

export interface Standing {
  estimate: Estimate | null;
  /** These three are null for the baseline itself. */
  difference: Estimate | null;
  ratio: Estimate | null;
  verdict: Verdict | null;
}

export interface ScaledStanding extends Standing {
  /** `verdict` is this one, of all kinds together, unless some kind is clearly worse. */
  totalVerdict: Verdict | null;
  /** Their intervals hold jointly, so that more kinds raise no more false alarms. */
  kinds: Map<FaultKind, Standing>;
}

export interface Standings extends Record<Measure, Standing> {
  "scaled-failures": ScaledStanding;
  "silent-corruption": ScaledStanding;
  /** Failures and silent corruptions together. */
  harm: Standing;
}

export interface Scaled {
  manifest: Manifest;
  scale: Scale | null;
}

/** `theirs` is undefined for the baseline. */
function standing(
  ours: Estimate | null,
  theirs: Estimate | null | undefined,
  better: "higher" | "lower",
): Standing {
  if (theirs === undefined) return { estimate: ours, difference: null, ratio: null, verdict: null };
  const gap = difference(ours, theirs);
  return { estimate: ours, difference: gap, ratio: ratio(ours, theirs), verdict: verdictOf(gap, better) };
}

function verdictOf(gap: Estimate | null, better: "higher" | "lower"): Verdict {
  if (gap === null) return "unknown";
  if (gap.low <= 0 && gap.high >= 0) return "unclear";
  return gap.value > 0 === (better === "higher") ? "better" : "worse";
}

export function worseKinds({ kinds }: Pick<ScaledStanding, "kinds">): FaultKind[] {
  return [...kinds].flatMap(([kind, { verdict }]) => (verdict === "worse" ? [kind] : []));
}

/** `baseline` is null for the baseline itself. */
export function standingsOf({ manifest, scale }: Scaled, baseline: Scaled | null): Standings {
  const scaled = (
    pick: (of: Scale) => Space | undefined,
    outcomes: readonly Outcome[],
    z?: number,
  ): Standing => {
    const [ours, theirs] = [scale, baseline?.scale].map((each) => (each ? pick(each) : undefined));
    const comparable = theirs?.unit === ours?.unit ? scaledCount(theirs, outcomes, z) : null;
    return standing(scaledCount(ours, outcomes, z), baseline === null ? undefined : comparable, "lower");
  };
  const byKinds = (measure: ScaledMeasure): ScaledStanding => {
    const { outcomes } = SCALED[measure];
    const names = [...(scale?.kinds.keys() ?? [])];
    const total = scaled(({ whole }) => whole, outcomes);
    const kinds = new Map(
      names.map((kind) => [kind, scaled((each) => each.kinds.get(kind), outcomes, jointZ(names.length))]),
    );
    const verdict = worseKinds({ kinds }).length > 0 ? "worse" : total.verdict;
    return { ...total, verdict, totalVerdict: total.verdict, kinds };
  };
  const recovered = ({ counts }: Manifest): Estimate | null => shareOfManifested(counts, RECOVERED_OUTCOMES);
  return {
    "recovered-share": standing(
      recovered(manifest),
      baseline === null ? undefined : recovered(baseline.manifest),
      "higher",
    ),
    "scaled-failures": byKinds("scaled-failures"),
    "silent-corruption": byKinds("silent-corruption"),
    harm: scaled(({ whole }) => whole, HARMFUL_OUTCOMES),
  };
}
