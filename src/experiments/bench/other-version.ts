// The same campaigns in another installed theseus-fi.
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { counted } from "../../report/render/format.js";
import { InputError } from "../../support/errors.js";
import { medianSeconds, SMALL_CAMPAIGN } from "./campaign-costs.js";
import type { BenchSettings, Findings } from "./measurement.js";
import type { TimedCampaigns } from "./timed-campaigns.js";

export interface Installation {
  version: string;
  program: string;
}

function packageIn(folder: string): { name?: unknown; version?: unknown } | null {
  try {
    return JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as object | null;
  } catch {
    return null;
  }
}

export function installationIn(folder: string): Installation {
  const { name, version } = packageIn(folder) ?? {};
  if (name !== "theseus-fi")
    throw new InputError(`--other-version: ${folder} has no package.json of theseus-fi.`);
  const program = resolve(folder, "dist/cli/main.js");
  if (!existsSync(program))
    throw new InputError(`--other-version: ${folder} is not built. Run "npm ci" there.`);
  return { version: String(version), program };
}

export async function againstVersion(
  [ours, theirs]: [TimedCampaigns, TimedCampaigns],
  { version }: Installation,
  settings: BenchSettings,
): Promise<Findings> {
  const { faults, workers } = settings;
  const [ourSmall, theirSmall] = await medianSeconds(
    settings,
    [ours, SMALL_CAMPAIGN],
    [theirs, SMALL_CAMPAIGN],
  );
  const [our, their] = [await ours.cost(faults, workers), await theirs.cost(faults, workers)];
  const baselineName = `theseus-fi ${version}`;
  return {
    measurements: [
      {
        measure: "faults-per-second-against-version",
        ...{ ours: our.faultsPerSecond, baseline: their.faultsPerSecond, baselineName, unit: "faults/s" },
      },
      {
        measure: `seconds-for-${SMALL_CAMPAIGN}-faults-against-version`,
        ...{ ours: ourSmall, baseline: theirSmall, baselineName, unit: "s" },
      },
    ],
    notes: [
      `${counted(faults, "fault")} took ${our.seconds.toFixed(1)} s here, and ${their.seconds.toFixed(1)} s in ${baselineName}.`,
    ],
  };
}
