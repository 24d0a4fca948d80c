// From a design to a runner with its golden runs recorded.
import { availableParallelism } from "node:os";
import { guestSource } from "../systems/catalog.js";
import { type GuestSource, loadGuest } from "../injector/guest.js";
import { type HeadStart, prepareCampaign } from "../injector/prepare.js";
import type { CampaignRunner } from "../injector/runner.js";
import { type Manifest, RESULT_FORMAT_VERSION } from "../results/manifest.js";
import { readManifest } from "../results/read-manifest.js";
import { InputError } from "../support/errors.js";
import { SettingError } from "../support/setting-error.js";
import { toolVersion } from "../support/version.js";
import { readStoredKernelFiles } from "./kernel-files.js";
import { LIMITS } from "./limits.js";
import { checkFormat, foreignFolder } from "./origin.js";
import type { ResolvedDesign } from "./resolve.js";
import { checkShard, type Shard } from "./shard.js";
import { noRowsYet } from "./store.js";
import { describeUserCells, readStoredCells, sha256 } from "./user-cells.js";

export interface OpenCampaign {
  manifest: Manifest;
  source: GuestSource;
  runner: CampaignRunner;
}

/** Puts the place where the user wrote a setting before any error about it. */
export function located<Value>(design: ResolvedDesign, work: Promise<Value>): Promise<Value> {
  return work.catch((error: unknown) => {
    throw error instanceof SettingError
      ? new InputError(`${design.locate(error.path)}: ${error.problem}`)
      : error;
  });
}

/** Writes nothing. The manifest is that of a folder without rows. With `meanwhile`, the workers start at once. */
export async function openCampaign(
  design: ResolvedDesign,
  shard: Shard | null = null,
  meanwhile?: HeadStart["meanwhile"],
): Promise<OpenCampaign & Pick<ResolvedDesign, "warnings">> {
  if (shard !== null && design.settings.intervalWidth !== null)
    throw new InputError(
      `${design.locate(["interval-width"])}: a shard sees only its own faults, so it cannot stop by the campaign's interval. Give a number of faults instead.`,
    );
  const workers = design.workers ?? Math.min(availableParallelism(), LIMITS.workers);
  const source = await located(design, guestSource(design.settings, design.userCells, design.kernelFiles));
  const runner = await located(
    design,
    prepareCampaign(design.settings, source, meanwhile && { workers, meanwhile }),
  );
  if (shard !== null) checkShard(shard, runner.faultCount);
  const manifest: Manifest = {
    formatVersion: RESULT_FORMAT_VERSION,
    toolVersion: toolVersion(),
    settings: { ...design.settings, faults: runner.faultCount },
    imageHash: sha256(runner.image),
    imageBytes: runner.image.length,
    userCells: describeUserCells(design.userCells),
    faultSpace: runner.faultSpace,
    shard,
    ...noRowsYet(design.settings.workloads),
    workers,
  };
  const idle = runner.idlePatterns.map(({ path, problem }) => `Warning: ${design.locate(path)}: ${problem}`);
  const undrawn = runner.undrawnKinds.map(
    (kind) => `Warning: no ${kind} is drawn, since the filters leave nothing that one can hit.`,
  );
  const aboutCells = [...design.userCells.flatMap(({ warnings = [] }) => warnings), ...runner.warnings];
  const warnings = [...design.warnings, ...idle, ...undrawn, ...aboutCells.map((text) => `Warning: ${text}`)];
  return { manifest, source, runner, warnings };
}

/** The guest that ran a result folder's faults. Refuses another image. */
export async function reopenGuest(folder: string): Promise<Omit<OpenCampaign, "runner">> {
  const manifest = readManifest(folder);
  checkFormat(folder, manifest, "run its faults again");
  const { settings } = manifest;
  const source = await guestSource(
    settings,
    readStoredCells(folder, manifest),
    readStoredKernelFiles(folder, settings),
  );
  // Checked before the golden runs, since another kernel may lack the campaign's cells or workloads.
  const imageHash = sha256((await loadGuest(source)).image);
  if (imageHash !== manifest.imageHash)
    throw foreignFolder(
      folder,
      manifest,
      `comes from another image (SHA-256 ${manifest.imageHash.slice(0, 12)}, not ${imageHash.slice(0, 12)}), in which its addresses mean other things`,
    );
  return { manifest, source };
}

/** The campaign of a result folder, ready to run any of its faults again. */
export async function reopenCampaign(folder: string): Promise<OpenCampaign> {
  const { manifest, source } = await reopenGuest(folder);
  return { manifest, source, runner: await prepareCampaign(manifest.settings, source) };
}
