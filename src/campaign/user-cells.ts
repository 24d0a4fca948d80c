// Users' own cells. A result folder keeps each as an object file, so that it outlives the user's sources.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { USER_CELLS_FOLDER } from "../results/files.js";
import type { Manifest } from "../results/manifest.js";
import type { GuestSettings } from "../results/settings.js";
import { formatCount } from "../support/count.js";
import { InputError } from "../support/errors.js";
import { systemCode, systemReason } from "../support/system-error.js";
import { systemNamed, takesNoUserCells } from "../systems/catalog.js";
import type { UserCell, UserFile } from "../systems/system.js";
import { LIMITS } from "./limits.js";

export function sha256(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}

/** Whether a value of `workloads` is meant as a file rather than as a built-in name. */
export function namesFile(workload: string): boolean {
  return /[./\\]/.test(workload);
}

function isLibraryName(path: string): boolean {
  return /\.(a|rlib)$/i.test(path);
}

export function readBytes(path: string, limit: number = LIMITS.userCellBytes): Uint8Array {
  try {
    const status = statSync(path);
    if (!status.isFile()) throw new InputError(`${path} is not a file.`);
    if (status.size > limit)
      throw new InputError(`${path} is larger than the limit of ${formatCount(limit)} bytes.`);
    return readFileSync(path);
  } catch (error) {
    throw systemCode(error) === undefined
      ? error
      : new InputError(`Cannot read ${path}: ${systemReason(error)}.`);
  }
}

/** A file that `link` names. `earlier` are those that it has named before. */
export function readLinkedFile(path: string, earlier: readonly UserFile[]): UserFile {
  if (earlier.length === LIMITS.linkedFiles)
    throw new InputError(
      `at most ${LIMITS.linkedFiles} files can be linked. Put them into a library with \`ar rcs\`.`,
    );
  const bytes = readBytes(path, LIMITS.linkedBytes);
  if (earlier.reduce((sum, file) => sum + file.bytes.length, bytes.length) > LIMITS.linkedBytes)
    throw new InputError(
      `with ${path}, the linked files pass the limit of ${formatCount(LIMITS.linkedBytes)} bytes.`,
    );
  return { path, bytes };
}

/** The cell in a user's file, joined with the linked files. Its workload is named after the file. */
export async function readUserCell(
  path: string,
  settings: GuestSettings,
  linked: readonly UserFile[] = [],
): Promise<UserCell> {
  const extension = extname(path).toLowerCase();
  if (extension !== ".o" && extension !== ".ts")
    throw new InputError(
      `${path} is neither TypeScript (.ts) nor an object file (.o). ` +
        (isLibraryName(path)
          ? "Give the object that defines main as the workload, and this library with --link."
          : "Compile C, C++ or Rust to an object first: docs/own-cells.md has the commands."),
    );
  const system = systemNamed(settings.system);
  if (system.userObject === undefined) throw takesNoUserCells(system);
  const cell = await system.userObject({ path, bytes: readBytes(path) }, linked, settings);
  if (cell.object.length > LIMITS.userCellBytes)
    throw new InputError(
      `${path} and its linked files make an object of more than ${formatCount(LIMITS.userCellBytes)} bytes, which is the limit. Compile the libraries without -g.`,
    );
  return { workload: basename(path, extname(path)), ...cell };
}

export function describeUserCells(cells: readonly UserCell[]): Manifest["userCells"] {
  return cells.map(({ workload, object }) => ({
    workload,
    file: `${USER_CELLS_FOLDER}/${workload}.o`,
    sha256: sha256(object),
  }));
}

export function storeUserCells(folder: string, cells: readonly UserCell[]): void {
  if (cells.length > 0) mkdirSync(join(folder, USER_CELLS_FOLDER), { recursive: true });
  describeUserCells(cells).forEach(({ file }, index) =>
    writeFileSync(join(folder, file), cells[index].object, { flush: true }),
  );
}

export function readStoredCells(folder: string, manifest: Manifest): UserCell[] {
  return manifest.userCells.map(({ workload, file, sha256: stored }) => {
    const object = readBytes(join(folder, file));
    if (sha256(object) !== stored)
      throw new InputError(`${join(folder, file)} has changed since the campaign stored it.`);
    return { workload, object };
  });
}
