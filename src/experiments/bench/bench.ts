import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { OpenCampaign } from "../../campaign/open.js";
import { qemuVersion } from "../../crosscheck/qemu-process.js";
import { sizeScaling, startUp, workerScaling } from "./campaign-costs.js";
import { computationSpeed } from "./computation-speed.js";
import type { BenchSettings, Findings } from "./measurement.js";
import { modeSpeed } from "./mode-speed.js";
import { againstVersion, type Installation } from "./other-version.js";
import type { BenchPart } from "./parts.js";
import { againstQemu } from "./qemu-baseline.js";
import { compareRows } from "./row-comparison.js";
import type { SpeedUp } from "./row-comparison-worker.js";
import { TimedCampaigns } from "./timed-campaigns.js";

export interface BenchRequest {
  parts: readonly BenchPart[];
  settings: BenchSettings;
  campaign: OpenCampaign;
  /** The parts `version` and `peer` need these. */
  otherVersion?: Installation;
  faultFinder?: string;
  signal: AbortSignal;
  onPart(part: BenchPart): void;
}

/** Measures one part at a time, so that none disturbs another. Once the signal aborts, the stream just ends. */
export async function* measureParts({
  parts,
  settings,
  campaign,
  otherVersion,
  faultFinder,
  signal,
  onPart,
}: BenchRequest): AsyncGenerator<Findings> {
  // Without QEMU, say so before any time is spent.
  if (parts.includes("faults") || parts.includes("instructions")) qemuVersion();
  const folder = mkdtempSync(join(tmpdir(), "theseus-fi-"));
  const campaigns = new TimedCampaigns(settings.file, folder, signal);
  let comparisons: Map<SpeedUp, Findings> | undefined;
  const compare = async (speedUp: SpeedUp): Promise<Findings> => {
    const speedUps = parts.filter((part) => part === "shortcuts" || part === "translator");
    comparisons ??= await compareRows(campaign, speedUps, settings, signal);
    return comparisons.get(speedUp) as Findings;
  };
  const measure: Record<BenchPart, () => Promise<Findings>> = {
    faults: () => againstQemu(campaigns, campaign, settings, signal),
    version: () => {
      const other = otherVersion as Installation;
      const theirs = new TimedCampaigns(settings.file, folder, signal, other.program);
      return againstVersion([campaigns, theirs], other, settings);
    },
    peer: async () =>
      (await import("./peer/against-peer.js")).againstPeer(faultFinder as string, settings, folder, signal),
    instructions: () => computationSpeed(folder, signal),
    modes: () => Promise.resolve(modeSpeed()),
    shortcuts: () => compare("shortcuts"),
    translator: () => compare("translator"),
    workers: () => workerScaling(campaigns, settings),
    "start-up": () => startUp(campaigns, settings),
    scaling: () => sizeScaling(campaigns, settings),
  };
  try {
    for (const part of parts) {
      signal.throwIfAborted();
      onPart(part);
      yield await measure[part]();
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
