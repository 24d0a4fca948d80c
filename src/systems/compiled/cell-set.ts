// The build compiles every CELL_SETS that a file named cell-sets.ts exports.
import type { GuestSettings } from "../../results/settings.js";

export type UnwindMode = GuestSettings["unwind"];

/** The settings that choose an image's code. An unwinding mode alone means no defence. */
export type Configuration = UnwindMode | Pick<GuestSettings, "unwind" | "watchdog" | "hardening">;

export function unwindOf(configuration: Configuration): UnwindMode {
  return typeof configuration === "string" ? configuration : configuration.unwind;
}

export function defencesOf(configuration: Configuration): readonly string[] {
  if (typeof configuration === "string") return [];
  return [...(configuration.watchdog ? ["watchdog"] : []), ...configuration.hardening];
}

/** Files and folders of cells that wrap the functions of others. A later one wraps around an earlier one. */
export interface Defences {
  /** Part of every image with asynchronous tables. */
  readonly async: string;
  /** By the names that settings use. */
  readonly optional: Readonly<Record<string, string>>;
}

/** Cells that are compiled together. Paths are relative to the package. */
export interface CellSet {
  readonly name: string;
  /** Files and folders. */
  readonly sources: readonly string[];
  readonly unwindModes: readonly UnwindMode[];
  /** An import of the key gets the value instead, and the key is not compiled. */
  readonly substitutes?: Readonly<Record<string, string>>;
  /** They wrap this set's code. Their own cells belong to the set that has `boot`. */
  readonly defences?: Defences;
  /** Absent from a set whose cells are only ever added to another set's image. */
  readonly boot?: BootRecipe;
}

export interface BootRecipe {
  readonly entry: string;
  /**
   * These cells, and those whose symbols they need, are linked statically. Every cell but the entry's is also a
   * file of the image, for the guest to load. Without this list, every cell is linked statically.
   */
  readonly staticRoots?: readonly string[];
  /** Each cell that exports `main` is also linked, with what it needs, as a program for this address, and is a file. */
  readonly programAddress?: number;
}
