import type { Layouts } from "../../compiler/layouts.js";
import type { ImageSymbol, NamedBytes } from "../../compiler/link/link-boot-image.js";
import type { UnwindMode } from "./cell-set.js";
import { linkCells } from "./link.js";
import { StoredCellSet } from "./store.js";

/** A Multiboot image and what the host needs to read its memory. Structured-cloneable. */
export interface GuestImage {
  readonly image: Uint8Array;
  /** Of the statically linked part. */
  readonly symbols: readonly ImageSymbol[];
  readonly layouts: Layouts;
}

/** The prebuilt objects of a cell set. */
export function prebuiltCells(setName: string, unwind: UnwindMode = "sync"): NamedBytes[] {
  return new StoredCellSet(setName, unwind).cells();
}

/** The set's prebuilt image, or a new one if there are extra cells. Each replaces the set's cell of its name. */
export function guestImage(
  setName: string,
  unwind: UnwindMode = "sync",
  extraCells: readonly NamedBytes[] = [],
  plainFiles: readonly NamedBytes[] = [],
): GuestImage {
  const stored = new StoredCellSet(setName, unwind);
  const { layouts, symbols, recipe } = stored.description();
  if (recipe === undefined) throw new Error(`the cell set ${setName} cannot be booted`);
  if (extraCells.length + plainFiles.length === 0) return { image: stored.image(), symbols, layouts };
  const cells = new Map([...stored.cells(), ...extraCells].map((cell) => [cell.name, cell]));
  return { ...linkCells([...cells.values()], recipe, plainFiles), layouts };
}
