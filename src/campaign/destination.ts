// What may be done with an output folder, given what it already holds.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { FAULTS_FILE, MANIFEST_FILE, REPORT_FILES } from "../results/files.js";
import type { Manifest } from "../results/manifest.js";
import { readManifest } from "../results/read-manifest.js";
import { formatCount } from "../support/count.js";
import { InputError, WorkError } from "../support/errors.js";
import { checkWritable, makeFolder, makeRunFolder, RUNS_FOLDER } from "../support/out-folder.js";
import { systemCode, systemReason } from "../support/system-error.js";
import { campaignDifferences } from "./differences.js";
import { FolderLock, type LockOptions } from "./lock.js";

export interface Destination {
  /** The result folder. By default a new one under results/runs/. */
  out?: string;
  /** Goes on with the campaign in `out`, or starts it if there is none yet. */
  resume?: boolean;
  /** Overwrites the results in `out`. */
  force?: boolean;
}

/** Refuses what would lose results, and writes nothing. Gives the manifest of the campaign to go on with, if any. */
export function inspectDestination({ out, resume = false, force = false }: Destination): Manifest | null {
  if (resume && force) throw new InputError("--resume keeps results and --force discards them. Give one.");
  if (resume && out === undefined) throw new InputError("--resume needs --out, the folder to go on in.");
  checkWritable(out ?? RUNS_FOLDER);
  if (out === undefined || force) return null;
  if (existsSync(join(out, MANIFEST_FILE))) {
    if (resume) return readManifest(out);
    throw new InputError(
      `${out} already holds a campaign. Go on with it with --resume, overwrite it with --force, or choose another --out.`,
    );
  }
  const taken = [FAULTS_FILE, ...REPORT_FILES].filter((file) => existsSync(join(out, file)));
  if (taken.length === 0) return null;
  throw new InputError(
    `${out} holds ${taken.join(", ")} but no ${MANIFEST_FILE}. Overwrite with --force, or choose another --out.`,
  );
}

function describePart({ shard }: Manifest): string {
  return shard === null ? "a whole campaign" : `shard ${shard.index}/${shard.count}`;
}

/** The manifest under which `wanted` goes on from the rows of `stored`. Refuses if they are not its own rows. */
export function continuation(folder: string, stored: Manifest, wanted: Manifest): Manifest {
  const refuse = (cause: string): never => {
    throw new InputError(`Cannot resume ${folder}: ${cause}.`);
  };
  const differences = campaignDifferences(stored, wanted);
  if (differences.length > 0) refuse(differences.join("; "));
  if (!isDeepStrictEqual(stored.shard, wanted.shard))
    refuse(`it holds ${describePart(stored)}, not ${describePart(wanted)}`);
  const [before, now] = [stored.settings.faults, wanted.settings.faults];
  if (stored.shard !== null && before !== now)
    refuse(
      `faults is ${formatCount(before)} there, not ${formatCount(now)}, which would move the shard's bounds. Merge the shards, then extend the merged folder`,
    );
  if (now < stored.rows)
    refuse(
      `it already holds ${formatCount(stored.rows)} faults, more than the ${formatCount(now)} asked for`,
    );
  return { ...stored, settings: wanted.settings, workers: wanted.workers };
}

/** Makes the folder and runs `write` as its only writer. */
export async function writeLocked<Result>(
  command: string,
  { out, signal, onNotice }: Destination & LockOptions,
  write: (folder: string, lock: FolderLock) => Promise<Result>,
): Promise<Result> {
  if (out !== undefined) makeFolder(out);
  const folder = out ?? makeRunFolder(command);
  let lock: FolderLock | undefined;
  try {
    lock = await FolderLock.acquire(folder, { signal, onNotice });
    return await write(folder, lock);
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
    throw new WorkError(
      `Cannot write to ${folder}: ${systemReason(error)}. Mend that, then go on with --resume.`,
      { cause: error },
    );
  } finally {
    lock?.release();
  }
}
