// A golden run depends on nothing but the guest and this program, so the build records those of the usual guest.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { readSharedFile, writeSharedFile } from "../support/shared-file.js";
import { type GoldenRun, recordGoldenRun, withBudget } from "./golden.js";
import { type Guest, type GuestSource, loadGuest } from "./guest.js";

const imageHashes = new WeakMap<Guest, string>();

/** The name holds all that the machine is booted with, so no other guest can be given this run. */
function fileOf(folder: string, guest: Guest, workload: string): string {
  const hash = (data: Uint8Array | string): string => createHash("sha256").update(data).digest("hex");
  if (!imageHashes.has(guest)) imageHashes.set(guest, hash(guest.image));
  const boot = [imageHashes.get(guest), guest.memoryBytes, guest.cpus, guest.commandLine(workload), workload];
  return join(folder, `${hash(JSON.stringify(boot))}.run`);
}

export function buildGoldenRun(folder: string, guest: Guest, workload: string): void {
  mkdirSync(folder, { recursive: true });
  writeSharedFile(fileOf(folder, guest, workload), recordGoldenRun(guest, workload, null));
}

export async function hasBuiltGoldenRuns(
  source: GuestSource,
  workloads: readonly string[],
): Promise<boolean> {
  const { builtGoldenRuns: folder } = source;
  if (folder === undefined) return false;
  const guest = await loadGuest(source);
  return workloads.every((workload) => existsSync(fileOf(folder, guest, workload)));
}

/** Null if the build has left none that can be read. */
export function builtGoldenRun(
  { builtGoldenRuns: folder }: GuestSource,
  guest: Guest,
  workload: string,
  chosenBudget: number | null,
): GoldenRun | null {
  if (folder === undefined) return null;
  let golden: GoldenRun;
  try {
    golden = readSharedFile(fileOf(folder, guest, workload)) as GoldenRun;
  } catch {
    return null;
  }
  return withBudget(golden, chosenBudget);
}
