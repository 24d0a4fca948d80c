// The loader's metadata, as the host reads it.
import type { GuestObject } from "../../compiled/guest-memory.js";
import { type Range, vectorOf } from "./collections.js";

/** In the order of the kernel's `SectionKind`. */
export const SECTION_KINDS = ["text", "rodata", "data"] as const;
export type SectionKind = (typeof SECTION_KINDS)[number];

const MAX_CELLS = 1000;
const MAX_SECTIONS = 10_000;
const EXTENT = "cell_metadata::Extent";
export const LOADED_CELL = "cell_metadata::LoadedCell";

export type Extents = Record<SectionKind, Range>;

export interface LoadedSection extends Range {
  cell: string;
  kind: SectionKind;
  /** As in the object file. */
  name: string;
  /** The function or global that it holds alone; else empty. */
  symbol: string;
}

export interface LoadedCell {
  name: string;
  /** A newer copy has replaced it. */
  retired: boolean;
  extents: Extents;
  /** In the order of the object file. */
  sections: LoadedSection[];
  /** Where its pristine object lies. */
  file: Range;
}

export function extentsOf(cell: GuestObject): Extents {
  const stride = cell.memory.types.layout(EXTENT).size;
  const [text, rodata, data] = SECTION_KINDS.map((_, index): Range => {
    const extent = cell.memory.object(EXTENT, cell.placeOf("extents") + index * stride);
    return { start: extent.get("start"), size: extent.get("size") };
  });
  return { text, rodata, data };
}

export function readCell(cell: GuestObject): LoadedCell {
  const { memory } = cell;
  const name = cell.name("name");
  const sections = vectorOf(
    memory,
    cell.placeOf("sections"),
    "cell_metadata::LoadedSection",
    MAX_SECTIONS,
  ).map((section): LoadedSection => {
    const sectionName = section.name("name");
    return {
      cell: name,
      kind: SECTION_KINDS[section.get("kind") % SECTION_KINDS.length],
      name: sectionName,
      symbol: /^\.(?:text|rodata|data|bss)\.(.+)/.exec(sectionName)?.[1] ?? "",
      start: section.get("address"),
      size: section.get("size"),
    };
  });
  const bytes = cell.follow("file", "object_files::ObjectFile").placeOf("bytes");
  const file = { start: memory.word(bytes), size: memory.word(bytes + 8) };
  return { name, retired: cell.get("retired") !== 0, extents: extentsOf(cell), sections, file };
}

/** Every cell in memory, in the order in which they were loaded. */
export function readCells(registry: GuestObject): LoadedCell[] {
  const cells: LoadedCell[] = [];
  let cell = registry.follow("first", LOADED_CELL);
  for (; cell.address !== 0 && cells.length < MAX_CELLS; cell = cell.follow("next", LOADED_CELL))
    cells.push(readCell(cell));
  return cells;
}
