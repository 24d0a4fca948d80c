// How a campaign's time and memory depend on its workers and its size.
import { median } from "simple-statistics";
import { counted } from "../../report/render/format.js";
import type { BenchSettings, Findings } from "./measurement.js";
import type { CampaignCost, TimedCampaigns } from "./timed-campaigns.js";

export const SMALL_CAMPAIGN = 1000;
const GROWTH = 10;

/** Short campaigns vary much, so each is timed several times, in turn with the others. */
export async function medianSeconds(
  { repeat, workers }: BenchSettings,
  ...sides: [campaigns: TimedCampaigns, faults: number][]
): Promise<number[]> {
  const times = sides.map((): number[] => []);
  for (let repetition = 0; repetition < repeat; repetition++)
    for (const [side, [campaigns, faults]] of sides.entries())
      times[side].push((await campaigns.cost(faults, workers, repetition)).seconds);
  return times.map((seconds) => median(seconds));
}

export async function workerScaling(campaigns: TimedCampaigns, settings: BenchSettings): Promise<Findings> {
  const workers = Math.max(2, settings.workers);
  const [many, one] = [
    await campaigns.cost(settings.faults, workers),
    await campaigns.cost(settings.faults, 1),
  ];
  const measure = `faults-per-second-with-${workers}-workers`;
  const rates = { ours: many.faultsPerSecond, baseline: one.faultsPerSecond };
  const load = ({ processorSeconds, seconds }: CampaignCost): string =>
    `kept ${(processorSeconds / seconds).toFixed(2)} cores busy for ${seconds.toFixed(1)} s`;
  return {
    measurements: [{ measure, ...rates, baselineName: "1 worker", unit: "faults/s" }],
    notes: [`The campaign with ${workers} workers ${load(many)}. With one worker it ${load(one)}.`],
  };
}

export async function startUp(campaigns: TimedCampaigns, settings: BenchSettings): Promise<Findings> {
  const [small, least] = await medianSeconds(settings, [campaigns, SMALL_CAMPAIGN], [campaigns, 1]);
  const times = { ours: small, baseline: least };
  return {
    measurements: [
      { measure: `seconds-for-${SMALL_CAMPAIGN}-faults`, ...times, baselineName: "1 fault", unit: "s" },
    ],
    notes: [],
  };
}

export async function sizeScaling(
  campaigns: TimedCampaigns,
  { scaledFaults: faults, workers }: BenchSettings,
): Promise<Findings> {
  const [base, large] = [
    await campaigns.cost(faults, workers),
    await campaigns.cost(GROWTH * faults, workers),
  ];
  const [size, baselineName] = [`for-${GROWTH}-times-the-faults`, counted(faults, "fault")];
  return {
    measurements: [
      { measure: `seconds-${size}`, ours: large.seconds, baseline: base.seconds, baselineName, unit: "s" },
      { measure: `memory-${size}`, ours: large.peakMiB, baseline: base.peakMiB, baselineName, unit: "MiB" },
    ],
    notes: [],
  };
}
