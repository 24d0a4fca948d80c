import type { Manifest } from "../../results/manifest.js";
import { caveats, DESCRIBED_SETTINGS } from "../settings.js";
import type { Contender } from "./contenders.js";

/** What differs besides the guest's configuration, and so could explain a difference in the results. */
function confounders(ours: Manifest, baseline: Manifest): string[] {
  const found = DESCRIBED_SETTINGS.filter(({ concerns }) => concerns === "method").flatMap(
    ({ label, describe }) => {
      const [here, there] = [ours, baseline].map(({ settings }) => describe(settings));
      return here === there ? [] : [`${label}: ${here}, against ${there}.`];
    },
  );
  const [plan, baselinePlan] = [ours.settings.plan, baseline.settings.plan];
  if (
    plan.mode === "list" &&
    baselinePlan.mode === "list" &&
    JSON.stringify(plan) !== JSON.stringify(baselinePlan)
  )
    found.push("They list different faults.");
  if (ours.settings.system !== baseline.settings.system)
    found.push("They test different systems, whose workloads and recovery steps are not the same.");
  if (ours.toolVersion !== baseline.toolVersion)
    found.push(
      `Version ${ours.toolVersion} of theseus-fi, against ${baseline.toolVersion}: the outcome rules may differ.`,
    );
  return found;
}

/** Every reason to distrust the comparison. */
export function comparisonWarnings(contenders: readonly Contender[]): string[] {
  const [baseline] = contenders;
  const unfair = contenders.flatMap(({ label, manifest }) => {
    const found = confounders(manifest, baseline.manifest);
    return found.length === 0
      ? []
      : [`Comparing ${label} with ${baseline.label} is unfair. ${found.join(" ")}`];
  });
  const limits = contenders.flatMap(({ label, manifest, system, standings }) => {
    const found = caveats(manifest, system);
    if (standings["recovered-share"].estimate === null) found.push("No fault manifested.");
    if (standings["scaled-failures"].estimate === null)
      found.push(
        "Its counts cannot be scaled, which takes a random sample or a whole sweep of every workload.",
      );
    return found.map((caveat) => `${label}: ${caveat}`);
  });
  return [...unfair, ...limits];
}
