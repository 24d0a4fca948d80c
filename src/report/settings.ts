// A campaign's settings in words, for the page that reproduces it and for comparisons.
import { type Cue, describeCue, type KernelSettings, type NamedFile } from "../results/kernel-settings.js";
import type { Manifest } from "../results/manifest.js";
import { FAULT_KINDS, isSeenFromOutside, REGIONS, type CampaignSettings } from "../results/settings.js";
import { idRange } from "../results/tally.js";
import { formatCount } from "../support/count.js";
import { counted, percent, shortPercent } from "./render/format.js";
import type { SystemReport } from "./system-report.js";

export interface DescribedSetting {
  label: string;
  /** The guest is what a comparison is meant to vary. A change of method makes it unfair. */
  concerns: "guest" | "method" | "sample";
  /** Equivalent settings give the same text, whatever their order or the scale of their weights. */
  describe(settings: CampaignSettings): string;
}

function names(list: readonly string[], ifEmpty: string): string {
  return list.length === 0 ? ifEmpty : list.toSorted().join(", ");
}

function describeKinds({ kinds, skip, burstBits, wordBytes, wordAlign }: CampaignSettings): string {
  const total = Object.values(kinds).reduce((sum, weight) => sum + weight, 0);
  const extents: Record<string, string> = {
    word: ` (${counted(wordBytes, "byte")}, ${wordAlign === 1 ? "at any address" : `aligned to ${wordAlign}`})`,
    skip: ` (${skip === "instruction" ? "one instruction" : counted(skip, "byte")})`,
    burst: ` (${counted(burstBits, "bit")})`,
  };
  return FAULT_KINDS.filter((kind) => (kinds[kind] ?? 0) > 0)
    .map((kind) => `${kind}${extents[kind] ?? ""} ${shortPercent((kinds[kind] ?? 0) / total)}`)
    .join(", ");
}

function describeAddresses(settings: CampaignSettings): string {
  const [{ addresses }, isPhysical] = [settings, isSeenFromOutside(settings)];
  if (typeof addresses !== "string") return `windows of ${counted(addresses.window, "byte")}`;
  return {
    "working-set": isPhysical ? "the physical pages that the run touches" : "the working set",
    executed: "executed instructions",
    resident: isPhysical ? "all of RAM" : "all mapped memory",
  }[addresses];
}

function describeTime({ time: { from, to } }: CampaignSettings): string {
  if (from === to) return from === 0 ? "at the start of the run" : `at ${shortPercent(from)} of the run`;
  return `from ${shortPercent(from)} to ${shortPercent(to)} of the run`;
}

function describePlan({ plan }: CampaignSettings): string {
  if (plan.mode === "sweep") return `a sweep at ${counted(plan.times, "moment")}`;
  return plan.mode === "list" ? `a list of ${counted(plan.faults.length, "fault")}` : "a random sample";
}

function describeBudget({ budget }: CampaignSettings): string {
  return budget === null ? "set from the golden run" : counted(budget, "instruction");
}

function describeStop({ intervalWidth }: CampaignSettings): string {
  return intervalWidth === null ? "after the last fault" : `at an interval ${percent(intervalWidth)} wide`;
}

function setting(
  label: string,
  concerns: DescribedSetting["concerns"],
  describe: DescribedSetting["describe"],
): DescribedSetting {
  return { label, concerns, describe };
}

export const DESCRIBED_SETTINGS: readonly DescribedSetting[] = [
  setting("System", "guest", (s) => s.system),
  setting("Recovery policy", "guest", (s) => s.policy),
  setting("Unwinding", "guest", (s) => s.unwind),
  setting("Watchdog", "guest", (s) => (s.watchdog ? "on" : "off")),
  setting("Hardening", "guest", (s) => names(s.hardening, "none")),
  setting("CPUs", "guest", (s) => String(s.cpus)),
  setting("Workloads", "method", (s) => names(s.workloads, "none")),
  setting("Kinds", "method", describeKinds),
  setting("Bits", "method", (s) => (s.bits.length === 0 ? "all" : s.bits.join(", "))),
  setting("Registers", "method", (s) => names(s.registers, "all")),
  setting("Faults in each run", "method", (s) => String(s.faultsPerRun)),
  setting("Regions", "method", (s) => REGIONS.filter((region) => s.regions.includes(region)).join(", ")),
  setting("Cells", "method", (s) => names(s.cells, "all")),
  setting("Symbols", "method", (s) => names(s.symbols, "all")),
  setting("Excluded cells", "method", (s) => names(s.excludeCells, "none")),
  setting("Excluded symbols", "method", (s) => names(s.excludeSymbols, "none")),
  setting("Addresses", "method", describeAddresses),
  setting("Injection time", "method", describeTime),
  setting("Plan", "method", describePlan),
  setting("Budget", "method", describeBudget),
  setting("Runs", "sample", (s) => formatCount(s.faults)),
  setting("Seed", "sample", (s) => s.seed),
  setting("Stop", "sample", describeStop),
  setting("Shortcuts", "sample", (s) => (s.shortcuts ? "on" : "off")),
];

function kernelSetting(
  label: string,
  concerns: DescribedSetting["concerns"],
  describe: (kernel: KernelSettings) => string,
): DescribedSetting {
  return setting(label, concerns, ({ kernel }) => (kernel && describe(kernel)) || "none");
}

const describeFile = ({ name, sha256 }: NamedFile): string => `${name} (SHA-256 ${sha256.slice(0, 12)})`;
const cueOr = (cue: Cue | null, otherwise: string): string => (cue === null ? otherwise : describeCue(cue));

const KERNEL_SETTINGS: readonly DescribedSetting[] = [
  kernelSetting("Kernel", "guest", (k) => describeFile(k.file)),
  kernelSetting("Initial RAM disk", "guest", (k) => (k.initrd === null ? "" : describeFile(k.initrd))),
  kernelSetting("Modules", "guest", (k) => k.modules.map(({ file }) => describeFile(file)).join(", ")),
  kernelSetting("Command line", "guest", (k) => k.append),
  kernelSetting("Memory", "guest", (k) => `${k.memoryMiB} MiB`),
  kernelSetting("Symbol files", "guest", (k) => k.symbolFiles.map(describeFile).join(", ")),
  kernelSetting("Input", "method", (k) => k.input.map((step) => JSON.stringify(step)).join(", ")),
  kernelSetting("Start", "method", (k) => cueOr(k.start, "the first instruction")),
  kernelSetting("End", "method", (k) => cueOr(k.end, "an exit, a power-off or a last halt")),
  kernelSetting("Signs", "method", (k) => names(k.signs.map(describeCue), "")),
  kernelSetting("Ignored lines", "method", (k) => names(k.ignore, "")),
];
const OF_ANY_FILE = ["Kernel", "Memory"];
const BUILT_IN_ONLY = ["Recovery policy", "Unwinding", "Watchdog", "Hardening"];

/** Those that mean something in any of these campaigns. */
export function describedSettings(...campaigns: CampaignSettings[]): DescribedSetting[] {
  const own = campaigns.filter(isSeenFromOutside).length;
  const bootsFile = campaigns.some(({ kernel }) => kernel !== undefined);
  return [
    ...KERNEL_SETTINGS.filter(({ label }) => own > 0 || (bootsFile && OF_ANY_FILE.includes(label))),
    ...DESCRIBED_SETTINGS.filter(({ label }) => own < campaigns.length || !BUILT_IN_ONLY.includes(label)),
  ];
}

/** What shows that the system has noticed a fault. */
export function signsOf(settings: CampaignSettings): string {
  return isSeenFromOutside(settings)
    ? "an output or a function that the campaign names as one"
    : "an exception, a panic, a restart or a reload";
}

/** What limits the meaning of a result folder's figures, one sentence or two each. */
export function caveats(
  { settings, shard, complete, rows, counts }: Manifest,
  system: SystemReport,
): string[] {
  const { start, end } = idRange(settings.faults, shard);
  return [
    !complete &&
      `Partial result: ${formatCount(rows)} of ${counted(end - start, "fault")} have run. ` +
        "The same campaign command with --resume finishes it.",
    shard !== null &&
      `This is only shard ${shard.index} of ${shard.count} of a campaign of ${counted(settings.faults, "fault")}. ` +
        "The merge command joins the shards.",
    complete &&
      rows < end - start &&
      `The campaign stopped after ${formatCount(rows)} of ${counted(end - start, "fault")}, ` +
        "once its interval was narrow enough. Stopping by the data makes intervals slightly optimistic.",
    ...(system.caveats ?? []),
    settings.plan.mode === "list" &&
      "These faults were listed, not drawn at random. Shares and intervals describe the list, not the system.",
    settings.plan.mode === "sweep" &&
      "These faults are a sweep, not a random sample. Shares describe the swept points, and their intervals " +
        "are not sampling errors.",
    counts.unsupported > 0 &&
      `${counted(counts.unsupported, "fault")} reached a valid instruction that the emulator lacks. ` +
        "Such faults have no known outcome and stay out of the shares of manifested faults.",
  ].filter((caveat) => caveat !== false);
}
