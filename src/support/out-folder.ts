import { accessSync, constants, existsSync, mkdirSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { InputError } from "./errors.js";
import { systemCode, systemReason } from "./system-error.js";

export const RUNS_FOLDER = join("results", "runs");

/** Refuses a folder that could not be made or written. Writes nothing. */
export function checkWritable(folder: string): void {
  if (folder.trim() === "") throw new InputError("The output folder's name is empty.");
  let existing = resolve(folder);
  for (; !existsSync(existing); existing = dirname(existing))
    // On Windows, even the root may be missing.
    if (existing === dirname(existing))
      throw new InputError(`Cannot write to ${folder}: there is no ${existing}.`);
  if (!statSync(existing).isDirectory())
    throw new InputError(`Cannot write to ${folder}: ${existing} is a file, not a folder.`);
  try {
    accessSync(existing, constants.W_OK | constants.X_OK);
  } catch (error) {
    throw new InputError(`Cannot write to ${folder}: ${systemReason(error)}.`);
  }
}

/** Makes `folder` and its parents. Node's own recursive mkdir never returns on some virtual file systems. */
export function makeFolder(folder: string): void {
  checkWritable(folder);
  const missing: string[] = [];
  for (let path = resolve(folder); !existsSync(path); path = dirname(path)) missing.unshift(path);
  for (const path of missing) makeIfAbsent(path);
}

function makeIfAbsent(path: string): boolean {
  try {
    mkdirSync(path);
    return true;
  } catch (error) {
    if (systemCode(error) === "EEXIST") return false;
    throw new InputError(`Cannot make the folder ${path}: ${systemReason(error)}.`);
  }
}

/** Makes a folder of its own under results/runs/, named after the command and the time. */
export function makeRunFolder(command: string): string {
  makeFolder(RUNS_FOLDER);
  const stamp = new Date().toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  for (let attempt = 1; ; attempt++) {
    const folder = join(RUNS_FOLDER, `${command}-${stamp}${attempt === 1 ? "" : `-${attempt}`}`);
    if (makeIfAbsent(folder)) return folder;
  }
}
