// The build compiles every CELL_SETS that a file named cell-sets.ts exports.
import type { GuestSettings } from "../../results/settings.js";

export type UnwindMode = GuestSettings["unwind"];

/** Cells that are compiled together. Paths are relative to the package. */
export interface CellSet {
  readonly name: string;
  /** Files and folders. */
  readonly sources: readonly string[];
  readonly unwindModes: readonly UnwindMode[];
  /** An import of the key gets the value instead, and the key is not compiled. */
  readonly substitutes?: Readonly<Record<string, string>>;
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
