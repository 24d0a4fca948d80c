// Turns objects into a boot image. It needs no compiler front end, so it is quick enough for run time.
import { SymbolBinding } from "../../binary/elf/format.js";
import { readObject } from "../../binary/elf/read-object.js";
import { stripDebugSections } from "../../binary/elf/strip.js";
import { type BootImage, linkBootImage, type NamedBytes } from "../../compiler/link/link-boot-image.js";
import { linkProgram } from "../../compiler/link/link-program.js";
import type { BootRecipe } from "./cell-set.js";

/** The roots, and every cell that defines a symbol which one of the result needs. */
function staticCells(cells: readonly NamedBytes[], roots: readonly string[]): Set<string> {
  const definers = new Map<string, string>();
  const needs = new Map<string, string[]>();
  for (const { name, bytes } of cells) {
    const symbols = readObject(bytes, name).symbols.filter(({ binding }) => binding !== SymbolBinding.local);
    const needed: string[] = [];
    for (const symbol of symbols)
      if (symbol.section === "undefined") needed.push(symbol.name);
      else if (symbol.binding === SymbolBinding.global && !definers.has(symbol.name))
        definers.set(symbol.name, name);
    needs.set(name, needed);
  }
  const found = new Set(roots);
  for (const cell of found)
    for (const symbol of needs.get(cell) ?? []) found.add(definers.get(symbol) ?? cell);
  return found;
}

/** Programs share their addresses, so of each only its own cell's symbols are listed. */
function linkWithPrograms(cells: readonly NamedBytes[], entry: string, address: number): BootImage {
  const objects = cells.map(({ name, bytes }) => ({ name, ...readObject(bytes, name) }));
  const programs = objects
    .filter(({ name, symbols }) => symbols.some((symbol) => symbol.name === `${name}::main`))
    .map(({ name }) => ({ name, ...linkProgram(objects, `${name}::main`, address) }));
  const kernel = linkBootImage({ objects: cells, entry, files: programs });
  const symbols = programs.flatMap(({ name, symbols }) => symbols.filter(({ object }) => object === name));
  return { image: kernel.image, symbols: [...kernel.symbols, ...symbols] };
}

/** `plainFiles` go into the image as they are, beside the cells' objects. */
export function linkCells(
  cells: readonly NamedBytes[],
  { entry, staticRoots, programAddress }: BootRecipe,
  plainFiles: readonly NamedBytes[] = [],
): BootImage {
  if (programAddress !== undefined) return linkWithPrograms(cells, entry, programAddress);
  if (staticRoots === undefined) return linkBootImage({ objects: cells, entry, files: [] });
  const linked = staticCells(cells, staticRoots);
  return linkBootImage({
    objects: cells.filter(({ name }) => linked.has(name)),
    entry,
    files: cells
      .filter(({ name }) => !entry.startsWith(`${name}::`))
      .map(({ name, bytes }) => ({ name, bytes: stripDebugSections(bytes, name) }))
      .concat(plainFiles),
  });
}
