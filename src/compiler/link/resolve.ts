// Decides what an image holds: which definition each name means, and which sections the entry can reach.
import { InputError } from "../../support/errors.js";
import {
  kindOf,
  SymbolBinding,
  type ElfObject,
  type ElfSection,
  type ElfSymbol,
} from "../../binary/elf/format.js";
import { pruneFrames } from "../../binary/dwarf/prune-frames.js";

export type NamedObject = ElfObject & { name: string };

export interface Resolution {
  /** The symbol that defines this one, or the symbol itself if no object does. */
  definitionOf(symbol: ElfSymbol): ElfSymbol;
  roots: ElfSymbol[];
  /** Each section that is kept, with its object's name, in the objects' order. */
  sections: Map<ElfSection, string>;
}

function globalDefinitions(objects: readonly NamedObject[]): Map<string, ElfSymbol> {
  const definitions = new Map<string, ElfSymbol>();
  const strongOwners = new Map<string, string>();
  for (const object of objects)
    for (const symbol of object.symbols) {
      if (symbol.binding === SymbolBinding.local || typeof symbol.section === "string") continue;
      const owner = strongOwners.get(symbol.name);
      if (symbol.binding !== SymbolBinding.weak) {
        if (owner !== undefined)
          throw new InputError(`both ${owner} and ${object.name} define ${symbol.name}`);
        strongOwners.set(symbol.name, object.name);
      }
      if (owner === undefined) definitions.set(symbol.name, symbol);
    }
  return definitions;
}

export function resolve(objects: readonly NamedObject[], rootNames: readonly string[]): Resolution {
  const definitions = globalDefinitions(objects);
  const definitionOf = (symbol: ElfSymbol): ElfSymbol =>
    symbol.binding === SymbolBinding.local ? symbol : (definitions.get(symbol.name) ?? symbol);
  const roots = rootNames.map((name) => {
    const symbol = definitions.get(name);
    if (symbol === undefined) throw new InputError(`no object defines ${name}`);
    return symbol;
  });

  const reached = new Set<ElfSection>();
  const reach = (symbols: ElfSymbol[]): void => {
    for (let symbol = symbols.pop(); symbol !== undefined; symbol = symbols.pop()) {
      const { section } = definitionOf(symbol);
      if (typeof section === "string" || reached.has(section) || kindOf(section) === null) continue;
      reached.add(section);
      for (const relocation of section.relocations) symbols.push(relocation.symbol);
    }
  };
  reach([...roots]);

  // An FDE does not keep its function, but it keeps its function's LSDA.
  const isReached = ({ section }: ElfSymbol): boolean => typeof section !== "string" && reached.has(section);
  const candidates = objects.flatMap(({ name, sections }) =>
    sections.map((section): [ElfSection, string] => {
      if (section.name !== ".eh_frame") return [section, name];
      const frames = pruneFrames(section, name, isReached);
      if (frames.relocations.length > 0) reached.add(frames);
      reach(frames.relocations.map(({ symbol }) => symbol));
      return [frames, name];
    }),
  );
  return { definitionOf, roots, sections: new Map(candidates.filter(([section]) => reached.has(section))) };
}
