import { sum } from "simple-statistics";
import { change } from "../render/format.js";
import { caveats } from "../settings.js";
import type { Contender } from "./contenders.js";

/** Below this, the dilution is smaller than the sampling error of most campaigns. */
const NOTABLE_CHANGE_OF_TEXT = 0.1;

/** A sampled skip is an address in the text, so code that never runs takes a part of the skips and harms nothing. */
function dilutedSkips(contender: Contender, baseline: Contender): string[] {
  const { plan, addresses } = contender.manifest.settings;
  const isSampled = plan.mode === "sample" && addresses !== "executed";
  if (!isSampled || ![contender, baseline].every(({ scale }) => scale?.kinds.has("skip"))) return [];
  const [ours, theirs] = [contender, baseline].map(({ manifest }) =>
    sum(manifest.faultSpace.workloads.map(({ regionBytes }) => regionBytes.text)),
  );
  if (Math.abs(ours / theirs - 1) < NOTABLE_CHANGE_OF_TEXT) return [];
  return [
    `Its code differs in size from ${baseline.label}'s by ${change(ours, theirs)}. Skips are drawn from all code, so ` +
      "code that never runs lowers their scaled count. To judge skips, run both with --kind skip --addresses executed.",
  ];
}

/** Every reason to distrust the comparison. */
export function comparisonWarnings(contenders: readonly Contender[]): string[] {
  const [baseline] = contenders;
  const unfair = contenders
    .filter(({ confounders }) => confounders.length > 0)
    .map(
      ({ label, confounders }) =>
        `Comparing ${label} with ${baseline.label} is unfair. ${confounders.join(" ")}`,
    );
  const limits = contenders.flatMap((contender) => {
    const { label, manifest, system, standings } = contender;
    const found = [...caveats(manifest, system), ...dilutedSkips(contender, baseline)];
    if (standings["scaled-failures"].estimate === null)
      found.push(
        "Its counts cannot be scaled. That takes a whole sweep, or a random sample with a fault of every kind in " +
          "every workload.",
      );
    return found.map((caveat) => `${label}: ${caveat}`);
  });
  return [...unfair, ...limits];
}
