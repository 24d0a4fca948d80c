// Reads the files that `--kernel`, `--initrd` and `--module` name.
import { existsSync, readFileSync, statSync } from "node:fs";
import { basename } from "node:path";
import type { BootModule } from "../machine/api.js";
import { InputError } from "../support/errors.js";
import { systemCode, systemReason } from "../support/system-error.js";

export const MAX_MEMORY_MIB = 1024;

/** Reads files whose sizes add up to MAX_MEMORY_MIB at most. */
export class KernelFiles {
  private room = MAX_MEMORY_MIB << 20;

  read(flag: string, file: string): Uint8Array {
    try {
      const stats = statSync(file);
      if (!stats.isFile()) throw new InputError(`--${flag}: ${file} is not a regular file.`);
      if ((this.room -= stats.size) < 0)
        throw new InputError(
          `--${flag}: with ${file}, the guest's files are larger than the limit of ${MAX_MEMORY_MIB} MiB.`,
        );
      return readFileSync(file);
    } catch (error) {
      if (systemCode(error) === undefined) throw error;
      throw new InputError(`--${flag}: cannot read ${file}: ${systemReason(error)}.`);
    }
  }

  /** `FILE`, whose command line is its name without the folder, or `FILE WORDS`. */
  module(written: string): BootModule {
    const ends = [written.length, ...[...written.matchAll(/ /g)].map(({ index }) => index)];
    const end = ends.find((at) => existsSync(written.slice(0, at))) ?? written.length;
    const file = written.slice(0, end);
    return {
      bytes: this.read("module", file),
      commandLine: end === written.length ? basename(file) : written.slice(end + 1),
    };
  }
}
