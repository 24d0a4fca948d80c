// Joins relocatable objects into one, as `ld -r` does.
import { ByteWriter } from "../byte-writer.js";
import {
  SectionFlag,
  sectionOf,
  SymbolBinding,
  type ElfObject,
  type ElfSection,
  type ElfSymbol,
} from "./format.js";
import { pruneFrames } from "../dwarf/prune-frames.js";

export const FRAMES_SECTION = ".eh_frame";

export function definesGlobal({ binding, section }: ElfSymbol): boolean {
  return binding !== SymbolBinding.local && section !== "undefined";
}

/** The unwinder reads one table for each cell. Moves the symbols of the separate tables to it. */
function joinFrames(tables: readonly ElfSection[], symbols: readonly ElfSymbol[], label: string): ElfSection {
  const out = new ByteWriter();
  const relocations = tables.flatMap((table) => {
    const start = out.length;
    const records = pruneFrames(table, label, () => true);
    out.bytes(records.bytes);
    return records.relocations.map((relocation) => ({ ...relocation, offset: start + relocation.offset }));
  });
  const joined = { ...sectionOf(FRAMES_SECTION, SectionFlag.alloc, 8, out.finish()), relocations };
  for (const symbol of symbols)
    if (typeof symbol.section !== "string" && tables.includes(symbol.section))
      Object.assign(symbol, { section: joined, value: 0, size: 0 });
  return joined;
}

/** Consumes the objects. A name means its first definition, and only imports that something uses are kept. */
export function mergeObjects(objects: readonly ElfObject[], label: string): ElfObject {
  const all = objects.flatMap(({ symbols }) => symbols);
  const byName = new Map(
    all
      .filter(definesGlobal)
      .reverse()
      .map((symbol) => [symbol.name, symbol]),
  );
  const symbols = all.filter(({ section }) => section !== "undefined");
  const sections = objects.flatMap((object) => object.sections);
  for (const relocation of sections.flatMap(({ relocations }) => relocations)) {
    const { symbol } = relocation;
    if (symbol.section !== "undefined") continue;
    if (!byName.has(symbol.name)) {
      byName.set(symbol.name, symbol);
      symbols.push(symbol);
    }
    relocation.symbol = byName.get(symbol.name) ?? symbol;
  }
  const isFrames = ({ name }: ElfSection): boolean => name === FRAMES_SECTION;
  const frames = joinFrames(sections.filter(isFrames), symbols, label);
  return { sections: [...sections.filter((section) => !isFrames(section)), frames], symbols };
}
