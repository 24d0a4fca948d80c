// The files of a user's own kernel. A result folder keeps a copy of each, so that it outlives them.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { KERNEL_FOLDER } from "../results/files.js";
import { type FileContents, filesOf, type NamedFile } from "../results/kernel-settings.js";
import type { GuestSettings } from "../results/settings.js";
import { InputError } from "../support/errors.js";
import { replaceFile } from "../support/replace-file.js";
import { LIMITS } from "./limits.js";
import { readBytes, sha256 } from "./user-cells.js";

/** The hash keeps two files of one name apart. */
function storedPath(folder: string, { name, sha256 }: NamedFile): string {
  return join(folder, KERNEL_FOLDER, `${sha256.slice(0, 8)}-${name}`);
}

export function storeKernelFiles(folder: string, { kernel }: GuestSettings, contents: FileContents): void {
  if (kernel === undefined) return;
  mkdirSync(join(folder, KERNEL_FOLDER), { recursive: true });
  for (const file of filesOf(kernel))
    replaceFile(storedPath(folder, file), contents.get(file.sha256) as Uint8Array, { flush: true });
}

export function readStoredKernelFiles(folder: string, { kernel }: GuestSettings): FileContents {
  return new Map(
    (kernel === undefined ? [] : filesOf(kernel)).map((file) => {
      const path = storedPath(folder, file);
      const bytes = readBytes(path, LIMITS.kernelBytes);
      if (sha256(bytes) !== file.sha256)
        throw new InputError(`${path} has changed since the campaign stored it.`);
      return [file.sha256, bytes];
    }),
  );
}
