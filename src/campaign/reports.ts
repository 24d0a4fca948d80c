// The reports of result folders, each with what its own system has to say.
import { writeCampaignReport } from "../report/campaign-report.js";
import type { Entrant } from "../report/compare/contenders.js";
import { compareCampaigns, type Comparison } from "../report/comparison-report.js";
import { RowDigest } from "../report/row-digest.js";
import type { Manifest } from "../results/manifest.js";
import { readManifest } from "../results/read-manifest.js";
import { systemNamed } from "../systems/catalog.js";

async function entrantOf(folder: string): Promise<Entrant> {
  const manifest = readManifest(folder);
  return { folder, manifest, system: await systemNamed(manifest.settings.system).report() };
}

/** Writes a folder's report, and gives the text for the terminal. */
export async function reportFolder(folder: string, exportTo?: string, gathered?: RowDigest): Promise<string> {
  const { manifest, system } = await entrantOf(folder);
  return writeCampaignReport(folder, manifest, system, exportTo, gathered);
}

export async function emptyDigest(manifest: Manifest): Promise<RowDigest> {
  return new RowDigest(manifest, await systemNamed(manifest.settings.system).report());
}

/** Reads each campaign.json alone, so a folder needs no faults.csv. */
export async function compareFolders(folders: readonly string[]): Promise<Comparison> {
  return compareCampaigns(await Promise.all(folders.map(entrantOf)));
}
