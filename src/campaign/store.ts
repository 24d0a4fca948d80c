// Writes a result folder. Invariant: at every instant campaign.json describes a prefix of faults.csv that is on
// the disk. What lies past that prefix is a crash's leftover, and the next writer cuts it off.
import { createHash, type Hash } from "node:crypto";
import {
  closeSync,
  constants,
  createReadStream,
  fsyncSync,
  ftruncateSync,
  openSync,
  rmSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { FAULTS_FILE, MANIFEST_FILE, REPORT_FILES } from "../results/files.js";
import type { Manifest } from "../results/manifest.js";
import { withOwnCounts } from "../results/own-counts.js";
import { Tally } from "../results/tally.js";
import { faultsHeader } from "../results/write-faults.js";
import { InputError } from "../support/errors.js";
import { replaceFile } from "../support/replace-file.js";
import { systemCode, systemReason } from "../support/system-error.js";
import type { FolderLock } from "./lock.js";

export function formatManifest(manifest: Manifest): string {
  return `${JSON.stringify(withOwnCounts(manifest), null, 2)}\n`;
}

function writeManifest(folder: string, manifest: Manifest): void {
  replaceFile(join(folder, MANIFEST_FILE), formatManifest(manifest), { flush: true });
}

/** The bytes of faults.csv that `manifest` vouches for, from offset `start`. */
export async function* storedBytes(folder: string, manifest: Manifest, start = 0): AsyncGenerator<Buffer> {
  const path = join(folder, FAULTS_FILE);
  const end = manifest.faultsFile?.bytes ?? 0;
  try {
    if (start < end)
      yield* createReadStream(path, { start, end: end - 1, highWaterMark: 1 << 20 }) as AsyncIterable<Buffer>;
  } catch (error) {
    throw systemCode(error) === undefined
      ? error
      : new InputError(`Cannot read ${path}: ${systemReason(error)}.`);
  }
}

/** Refuses a faults.csv that is not the one written. Gives the hash of its prefix, ready for more. */
export async function verifyStoredBytes(folder: string, manifest: Manifest): Promise<Hash> {
  const hash = createHash("sha256");
  for await (const chunk of storedBytes(folder, manifest)) hash.update(chunk);
  if (hash.copy().digest("hex") !== manifest.faultsFile?.sha256)
    throw new InputError(
      `${join(folder, FAULTS_FILE)} was edited, cut or saved again since the campaign wrote it. Restore it, or run that campaign again.`,
    );
  return hash;
}

export class ResultStore {
  /** The rows appended so far, committed or not. */
  readonly tally: Tally;
  private bytes: number;

  private constructor(
    private readonly folder: string,
    private readonly lock: FolderLock,
    private readonly start: Manifest,
    private readonly file: number,
    private readonly hash: Hash,
  ) {
    this.bytes = start.faultsFile?.bytes ?? 0;
    this.tally = Tally.of(start);
  }

  /** Goes on after the rows that `manifest` counts, which may be none. */
  static async open(folder: string, lock: FolderLock, manifest: Manifest): Promise<ResultStore> {
    const hash = await verifyStoredBytes(folder, manifest);
    for (const name of REPORT_FILES) rmSync(join(folder, name), { force: true });
    writeManifest(folder, { ...manifest, complete: false });
    // Not for appending, since Windows cannot truncate a file that was opened so.
    const file = openSync(join(folder, FAULTS_FILE), constants.O_WRONLY | constants.O_CREAT);
    const store = new ResultStore(folder, lock, manifest, file, hash);
    try {
      ftruncateSync(store.file, store.bytes);
      if (store.bytes === 0) store.append(Buffer.from(faultsHeader(manifest.settings)));
      return store;
    } catch (error) {
      store.close();
      throw error;
    }
  }

  /** `ended` counts the rows that these bytes end. If the write fails, none of it counts. */
  append(csv: Uint8Array, ended?: Tally): void {
    this.lock.confirm();
    try {
      for (let done = 0; done < csv.length;)
        done += writeSync(this.file, csv, done, csv.length - done, this.bytes + done);
    } catch (error) {
      // On a full disk, this may free just the room that the last commit needs.
      ftruncateSync(this.file, this.bytes);
      throw error;
    }
    this.hash.update(csv);
    this.bytes += csv.length;
    if (ended !== undefined) this.tally.addAll(ended);
  }

  /** Makes all that was appended survive a crash. Call it only between whole rows. */
  commit({ seconds, complete }: Pick<Manifest, "seconds" | "complete">): Manifest {
    this.lock.confirm();
    fsyncSync(this.file);
    const manifest = {
      ...this.start,
      ...this.tally.fields(),
      faultsFile: { bytes: this.bytes, sha256: this.hash.copy().digest("hex") },
      seconds: Number(seconds.toFixed(3)),
      complete,
    };
    writeManifest(this.folder, manifest);
    return manifest;
  }

  close(): void {
    closeSync(this.file);
  }
}

type ProgressFields =
  "rows" | "counts" | "workloadCounts" | "kindCounts" | "faultsFile" | "seconds" | "complete";

/** The progress fields of a manifest before its first row. */
export function noRowsYet(workloads: readonly string[]): Pick<Manifest, ProgressFields> {
  const faultsFile = { bytes: 0, sha256: createHash("sha256").digest("hex") };
  return { ...new Tally(workloads).fields(), faultsFile, seconds: 0, complete: false };
}
