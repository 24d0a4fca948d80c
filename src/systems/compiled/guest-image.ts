import type { Layouts } from "../../compiler/layouts.js";
import type { ImageSymbol, NamedBytes } from "../../compiler/link/link-boot-image.js";
import type { Configuration } from "./cell-set.js";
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
export function prebuiltCells(setName: string, configuration: Configuration = "sync"): NamedBytes[] {
  return new StoredCellSet(setName, configuration).cells();
}

/** The set's image, with any extra cells. Each replaces the set's cell of its name. */
export function guestImage(
  setName: string,
  configuration: Configuration = "sync",
  extraCells: readonly NamedBytes[] = [],
  plainFiles: readonly NamedBytes[] = [],
): GuestImage {
  const stored = new StoredCellSet(setName, configuration);
  const { layouts, recipe } = stored.description();
  if (recipe === undefined) throw new Error(`the cell set ${setName} cannot be booted`);
  const linked = extraCells.length + plainFiles.length === 0 ? stored.linkedImage() : null;
  if (linked !== null) return { ...linked, layouts };
  const cells = new Map([...stored.cells(), ...extraCells].map((cell) => [cell.name, cell]));
  return { ...linkCells([...cells.values()], recipe, plainFiles), layouts };
}
