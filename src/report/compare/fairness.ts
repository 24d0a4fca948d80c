// What could explain a difference between two campaigns, besides the guest that they are meant to compare.
import type { Manifest } from "../../results/manifest.js";
import type { CampaignSettings } from "../../results/settings.js";
import { describedSettings } from "../settings.js";
import type { SystemReport } from "../system-report.js";

interface Side {
  manifest: Manifest;
  system: SystemReport;
}

/** Own cells whose names differ are taken for versions of each other, in order: ours first, then the baseline's. */
export function pairedCells(ours: Manifest, baseline: Manifest): [string, string][] {
  const onlyIn = ({ userCells }: Manifest, { settings }: Manifest): string[] =>
    userCells.map(({ workload }) => workload).filter((name) => !settings.workloads.includes(name));
  const [here, there] = [onlyIn(ours, baseline), onlyIn(baseline, ours)];
  return here.length === there.length ? here.map((name, i) => [name, there[i]]) : [];
}

/** Our settings as they would read if our own cells had the baseline's names. */
function inBaselinesNames({ manifest, system }: Side, baseline: Manifest): CampaignSettings {
  const pairs = pairedCells(manifest, baseline);
  const workloads = new Map(pairs);
  const cellOf = (workload: string): string => system.cellOf?.(workload) ?? workload;
  const cells = new Map(pairs.map(([ours, theirs]) => [cellOf(ours), cellOf(theirs)]));
  const workload = (name: string): string => workloads.get(name) ?? name;
  const cell = (name: string): string => cells.get(name) ?? name;
  const symbol = (name: string): string => name.replace(/^[^:]+(?=::)/, cell);
  const { settings } = manifest;
  return {
    ...settings,
    workloads: settings.workloads.map(workload),
    cells: settings.cells.map(cell),
    excludeCells: settings.excludeCells.map(cell),
    symbols: settings.symbols.map(symbol),
    excludeSymbols: settings.excludeSymbols.map(symbol),
  };
}

function otherRules(ours: Manifest, baseline: Manifest): string[] {
  if (ours.toolVersion === baseline.toolVersion && ours.formatVersion === baseline.formatVersion) return [];
  const versions = `Version ${ours.toolVersion} of theseus-fi, against ${baseline.toolVersion}`;
  if (ours.formatVersion === baseline.formatVersion) return [`${versions}: the outcome rules may differ.`];
  return [
    `${versions}: the rules differ, both for when a run has ended and for which failure it is. Each campaign ` +
      "keeps its own labels. Run the older one again to compare like with like.",
  ];
}

/** One sentence or more for each. */
export function confounders(ours: Side, { manifest: baseline }: Side): string[] {
  const [settings, theirs] = [inBaselinesNames(ours, baseline), baseline.settings];
  const found = describedSettings(settings, theirs)
    .filter(({ concerns, describe }) => concerns === "method" && describe(settings) !== describe(theirs))
    .map(
      ({ label, describe }) => `${label}: ${describe(ours.manifest.settings)}, against ${describe(theirs)}.`,
    );
  const [plan, theirPlan] = [settings.plan, theirs.plan];
  if (plan.mode === "list" && theirPlan.mode === "list" && JSON.stringify(plan) !== JSON.stringify(theirPlan))
    found.push("They list different faults.");
  if (settings.system !== theirs.system)
    found.push("They test different systems, whose workloads and recovery steps are not the same.");
  return [...otherRules(ours.manifest, baseline), ...found];
}
