// The reports without the catalogue, which loads each system's part only when it is first asked for.
import * as campaignReport from "../../src/report/campaign-report.js";
import * as comparisonReport from "../../src/report/comparison-report.js";
import { readManifest } from "../../src/results/read-manifest.js";
import { SYSTEMS } from "../../src/systems/catalog.js";

const reports = Object.fromEntries(
  await Promise.all(SYSTEMS.map(async (system) => [system.name, await system.report()])),
);

function entrantOf(folder: string) {
  const manifest = readManifest(folder);
  return { folder, manifest, system: reports[manifest.settings.system] };
}

export function writeCampaignReport(folder: string, exportTo?: string) {
  const { manifest, system } = entrantOf(folder);
  return campaignReport.writeCampaignReport(folder, manifest, system, exportTo);
}

export const compareCampaigns = (folders: string[]) =>
  comparisonReport.compareCampaigns(folders.map(entrantOf));
