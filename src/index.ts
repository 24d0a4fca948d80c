// The package's API. docs/api.md describes it.
import type { Destination } from "./campaign/destination.js";
import type { CampaignKeys } from "./campaign/keys.js";
import { remainingBatches } from "./campaign/batches.js";
import { executeMerge } from "./campaign/merge.js";
import { openCampaign } from "./campaign/open.js";
import { designOf } from "./campaign/request.js";
import type { CampaignResult, RunControl } from "./campaign/control.js";
import { executeCampaign, type RunRequest } from "./campaign/run.js";
import { parseShard, type Shard } from "./campaign/shard.js";
import { hasPhysicalColumn } from "./results/fault-columns.js";
import { parseOwnRows } from "./results/fault-parser.js";
import type { Manifest } from "./results/manifest.js";
import { withOwnCounts } from "./results/own-counts.js";
import { readFaultRows } from "./results/read-faults.js";
import { readManifest } from "./results/read-manifest.js";
import type { FaultRow } from "./results/row.js";
import { InputError } from "./support/errors.js";
import { suggestion } from "./support/nearest.js";
import { formatKeyPath, type KeyPath } from "./support/setting-error.js";

export type { CampaignKeys } from "./campaign/keys.js";
export type { CampaignResult, Progress } from "./campaign/control.js";
export type { Manifest } from "./results/manifest.js";
export type { FaultRow, Outcome } from "./results/row.js";
export { InputError, WorkError } from "./support/errors.js";

/** Which faults to run. With neither a file nor settings, it is the paper's experiment. */
export interface CampaignOptions {
  /** A campaign file, or an earlier campaign's campaign.json. */
  file?: string;
  /** Keys as in a campaign file. They win over `file`. */
  settings?: CampaignKeys;
  /** Only this part, counted from 1. */
  shard?: Shard;
}

export interface Results {
  manifest: Manifest;
  /** Reads faults.csv in order of id and in flat memory, checking it against the manifest. */
  rows(): Iterable<FaultRow>;
}

function requestOf({ settings = {}, shard, ...rest }: CampaignOptions): RunRequest {
  const locate = (path: KeyPath): string => formatKeyPath(["settings", ...path]);
  return {
    ...rest,
    overrides: { keys: settings, locate, folder: "." },
    shard: shard && parseShard(`${shard.index}/${shard.count}`, "shard"),
  };
}

function checkOptionNames(options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw new InputError(`Unknown option ${unknown}. ${suggestion(unknown, known)}`);
}

const CAMPAIGN_OPTIONS = ["file", "settings", "shard", "signal"];
const DESTINATION_OPTIONS = ["out", "resume", "force", "onNotice"];

/** Runs a campaign into a result folder, as the `campaign` command does. */
export async function runCampaign(
  options: CampaignOptions & Destination & RunControl = {},
): Promise<CampaignResult> {
  checkOptionNames(options, [...CAMPAIGN_OPTIONS, ...DESTINATION_OPTIONS, "onProgress"]);
  return executeCampaign(requestOf(options));
}

/** Runs a campaign and yields its rows in order of id. It writes nothing, and leaving the loop stops the workers. */
export async function* streamCampaign(
  options: CampaignOptions & Pick<RunControl, "signal" | "onNotice"> = {},
): AsyncGenerator<FaultRow> {
  checkOptionNames(options, [...CAMPAIGN_OPTIONS, "onNotice"]);
  const request = requestOf(options);
  const { manifest, runner, warnings } = await openCampaign(await designOf(request), request.shard);
  for (const warning of warnings) options.onNotice?.(warning);
  for await (const { csv } of remainingBatches(runner, manifest, options.signal))
    yield* parseOwnRows(csv, hasPhysicalColumn(manifest.settings));
}

/** Joins every shard of a campaign, as the `merge` command does. */
export async function mergeShards(
  folders: readonly string[],
  options: Destination & Pick<RunControl, "signal" | "onNotice"> = {},
): Promise<CampaignResult> {
  checkOptionNames(options, [...DESTINATION_OPTIONS, "signal"]);
  return executeMerge(folders, options);
}

/** Opens a result folder, whole or partial, whatever kernel it came from. */
export function readResults(folder: string): Results {
  const manifest = readManifest(folder);
  return { manifest: withOwnCounts(manifest), rows: () => readFaultRows(folder, manifest) };
}
