// Which campaign is better, and why, in words. Failures and silent corruption decide. The recovered share does not:
// it falls when a defence masks the faults that were easy to recover from.
import { countOf } from "../outcomes.js";
import { factor, intervalOf, listed, percent, valueOf } from "../render/format.js";
import type { Estimate } from "../statistics/intervals.js";
import type { Contender } from "./contenders.js";
import { pairedCells } from "./fairness.js";
import { SCALED, SCALED_MEASURES, type ScaledMeasure } from "./measures.js";
import { worseKinds } from "./standings.js";

/** `mixed`: better in one way and worse in another. `unfair`: more than the guest differs. */
export type Overall = "better" | "worse" | "mixed" | "unclear" | "unknown" | "unfair";

export function overallOf({ standings, confounders }: Contender): Overall {
  if (confounders.length > 0) return "unfair";
  const verdicts = SCALED_MEASURES.flatMap((measure) => [
    standings[measure].verdict,
    standings[measure].totalVerdict,
  ]);
  if (verdicts.includes("unknown")) return "unknown";
  if (verdicts.includes("better")) return verdicts.includes("worse") ? "mixed" : "better";
  return verdicts.includes("worse") ? "worse" : "unclear";
}

const WORDS = {
  "scaled-failures": { noun: "failures", less: "fewer" },
  "silent-corruption": { noun: "silent corruption", less: "less" },
  harm: { noun: "harmful faults", less: "fewer" },
} as const;

function amount(measure: keyof typeof WORDS, ratio: Estimate | null): string {
  const { noun, less } = WORDS[measure];
  if (ratio === null) return `more ${noun}`;
  if (ratio.value === 0) return `no ${noun} in these runs`;
  return ratio.value < 1
    ? `${percent(1 - ratio.value)} ${less} ${noun}`
    : `${factor(ratio.value)} times the ${noun}`;
}

/** What the contender has, such as `30.0% fewer failures`. */
function totalClause(measure: ScaledMeasure, contender: Contender, baseline: Contender): string {
  const { totalVerdict, ratio } = contender.standings[measure];
  const { noun } = WORDS[measure];
  const counts = [contender, baseline].map(({ manifest }) =>
    countOf(manifest.counts, SCALED[measure].outcomes),
  );
  if (totalVerdict === "unknown") return `no comparable count of ${noun}`;
  if (counts.every((count) => count === 0)) return `no ${noun} (nor has ${baseline.label})`;
  return totalVerdict === "unclear" ? `no clear change in ${noun}` : amount(measure, ratio);
}

function clause(measure: ScaledMeasure, contender: Contender, baseline: Contender): string {
  const standing = contender.standings[measure];
  const total = totalClause(measure, contender, baseline);
  const worse = standing.totalVerdict === "worse" ? [] : worseKinds(standing);
  return worse.length === 0 ? total : `${total} in all (but more from ${listed(worse)} faults)`;
}

function pairFinding(contender: Contender, baseline: Contender): string {
  const [ours, theirs] = [contender.label, baseline.label];
  const isClear = (measure: ScaledMeasure): number =>
    Number(["better", "worse"].includes(contender.standings[measure].verdict ?? ""));
  const clearestFirst = SCALED_MEASURES.toSorted((a, b) => isClear(b) - isClear(a));
  const has = `has ${clearestFirst.map((measure) => clause(measure, contender, baseline)).join(", and ")}`;
  const findings: Record<Overall, string> = {
    better: `${ours} is better than ${theirs}: it ${has}.`,
    worse: `${theirs} is better than ${ours}: ${ours} ${has}.`,
    mixed: `Neither campaign is better in every way. Against ${theirs}, ${ours} ${has}.`,
    unclear: `Neither campaign is clearly better. Against ${theirs}, ${ours} ${has}.`,
    unknown: `These faults cannot say which campaign is better. Against ${theirs}, ${ours} ${has}.`,
    unfair: `This comparison is unfair, so it names no better campaign. Against ${theirs}, ${ours} ${has}.`,
  };
  return findings[overallOf(contender)];
}

/** What the headline has no room for. */
function particulars(contender: Contender, baseline: Contender): string[] {
  const { label, standings } = contender;
  const { harm, "recovered-share": recovered } = standings;
  const isClear = ({ verdict }: typeof harm): boolean => verdict === "better" || verdict === "worse";
  const together = isClear(harm) ? amount("harm", harm.ratio) : "no clear change in harmful faults";
  return [
    overallOf(contender) === "mixed" &&
      `With failures and silent corruption counted alike, ${label} has ${together} (a ratio of ` +
        `${intervalOf(harm.ratio, factor)}).`,
    isClear(recovered) &&
      `${label} recovers from ${valueOf(recovered.estimate, percent)} of the faults that caused an error or a hang, against ` +
        `${valueOf(baseline.standings["recovered-share"].estimate, percent)}.`,
    ...pairedCells(contender.manifest, baseline.manifest).map(
      ([ours, theirs]) => `The workload ${ours} is taken to be another version of ${theirs}.`,
    ),
  ].filter((sentence) => sentence !== false);
}

const STANDS: Record<Overall, [one: string, several: string]> = {
  better: ["is better", "are better"],
  worse: ["is worse", "are worse"],
  mixed: ["is better in one way and worse in another", "are better in one way and worse in another"],
  unclear: ["is not clearly different", "are not clearly different"],
  unknown: ["cannot be judged", "cannot be judged"],
  unfair: ["cannot be judged fairly", "cannot be judged fairly"],
};

function fieldFinding(others: readonly Contender[], baseline: Contender): string {
  const groups = Object.entries(STANDS).flatMap(([overall, [one, several]]) => {
    const labels = others.filter((other) => overallOf(other) === overall).map(({ label }) => label);
    return labels.length === 0 ? [] : [`${listed(labels)} ${labels.length === 1 ? one : several}`];
  });
  const harmOf = ({ standings }: Contender): number => standings.harm.estimate?.value ?? Infinity;
  const better = others
    .filter((other) => overallOf(other) === "better")
    .sort((a, b) => harmOf(a) - harmOf(b));
  const best = better.length < 2 ? "" : ` The lowest estimate of the two together is ${better[0].label}'s.`;
  return `Against ${baseline.label}, in failures and silent corruption, ${groups.join("; ")}.${best}`;
}

export function findingOf([baseline, ...others]: readonly Contender[]): {
  headline: string;
  reasons: string[];
} {
  const isPair = others.length === 1;
  const reasons = others.map((other) =>
    [...(isPair ? [] : [pairFinding(other, baseline)]), ...particulars(other, baseline)].join(" "),
  );
  return {
    headline: isPair ? pairFinding(others[0], baseline) : fieldFinding(others, baseline),
    reasons: reasons.filter((reason) => reason !== ""),
  };
}
