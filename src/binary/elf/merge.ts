// Joins relocatable objects and static libraries into one object, as `ld -r` does.
import { InputError } from "../../support/errors.js";
import { pruneFrames } from "../dwarf/prune-frames.js";
import { concatenate } from "./concatenate.js";
import { Definitions, type Libraries, type NamedObject } from "./definitions.js";
import {
  type ElfObject,
  type ElfSection,
  type ElfSymbol,
  kindOf,
  SectionFlag,
  sectionOf,
  SectionType,
  SymbolBinding,
  SymbolType,
} from "./format.js";

export const FRAMES_SECTION = ".eh_frame";
/** The lists of functions that run before and after `main`. Nothing refers to them. */
export const START_LISTS = /^\.(preinit_array|init_array|ctors)(\.\d+)?$/;
export const END_LISTS = /^\.(fini_array|dtors)(\.\d+)?$/;
/** In these, two zeros would end a list, so code that is gone gets the address 1. */
const ADDRESS_LISTS = [".debug_ranges", ".debug_loc"];

const isDebugging = (section: ElfSection): boolean =>
  kindOf(section) === null && section.name.startsWith(".debug_");
const isFrames = ({ name }: ElfSection): boolean => name === FRAMES_SECTION;

/** Until it has a section, a common symbol's value is its alignment. */
function allocateCommon(symbol: ElfSymbol): ElfSection {
  const flags = SectionFlag.alloc | SectionFlag.write;
  const empty = sectionOf(`.bss.${symbol.name}`, flags, Math.max(symbol.value, 1), new Uint8Array());
  const section = { ...empty, type: SectionType.nobits, size: symbol.size };
  Object.assign(symbol, { section, value: 0, type: SymbolType.object });
  return section;
}

class Merger {
  private readonly definitions: Definitions;
  private readonly kept = new Set<ElfSection>();
  private readonly imports = new Map<string, ElfSymbol>();
  private readonly frames = new Map<ElfSection, ElfSection>();

  constructor(
    private readonly objects: readonly NamedObject[],
    libraries: Libraries,
  ) {
    this.definitions = new Definitions(objects, libraries);
  }

  merge(): ElfObject {
    const { linked } = this.definitions;
    for (const { symbols, sections } of linked)
      for (const symbol of symbols)
        if (symbol.section === "common" && this.prevails(symbol)) sections.push(allocateCommon(symbol));
    for (const object of linked) this.keep(this.rootsOf(object));
    this.keepFrames();
    const used = linked.filter(({ sections }) => sections.some((section) => this.kept.has(section)));
    const debugging = used.flatMap(({ sections }) => sections.filter(isDebugging));
    const loaded = linked.flatMap(({ sections }) => sections.filter((section) => this.kept.has(section)));
    const sections = [...loaded, ...debugging, ...this.frames.values()];
    const present = new Set<unknown>([...sections, "absolute"]);
    const symbols = linked
      .flatMap((object) => object.symbols)
      .filter(({ section, type }) => present.has(section) && type !== SymbolType.file);
    for (const symbol of symbols) if (!this.prevails(symbol)) symbol.binding = SymbolBinding.local;
    const listed = new Set(symbols);
    for (const section of debugging) forgetAbsent(section, listed);
    for (const section of sections) section.flags &= ~SectionFlag.group;

    const merged = { sections, symbols: [...symbols, ...this.imports.values()] };
    // The unwinder reads one table for each cell, and a debugger one section of each name.
    concatenate(merged, [...this.frames.values()], {
      name: FRAMES_SECTION,
      flags: SectionFlag.alloc,
      alignment: 8,
    });
    for (const name of new Set(debugging.map((section) => section.name)))
      concatenate(
        merged,
        debugging.filter((section) => section.name === name),
        { name, flags: 0, alignment: 1 },
      );
    return merged;
  }

  private prevails(symbol: ElfSymbol): boolean {
    return this.definitions.find(symbol.name) === symbol;
  }

  /** Of an object, all but its spare copies of inline functions. Of a library's member, only what is used. */
  private rootsOf(object: NamedObject): ElfSection[] {
    const isWhole = this.objects.includes(object);
    const defining = new Set(
      object.symbols.filter((symbol) => this.prevails(symbol)).map(({ section }) => section),
    );
    return object.sections.filter((section) => {
      if (kindOf(section) === null || isFrames(section)) return false;
      if (START_LISTS.test(section.name) || END_LISTS.test(section.name)) return true;
      return isWhole && ((section.flags & SectionFlag.group) === 0 || defining.has(section));
    });
  }

  private bind(symbol: ElfSymbol): ElfSymbol {
    if (symbol.binding === SymbolBinding.local && symbol.section !== "undefined") return symbol;
    const definition = this.definitions.find(symbol.name);
    if (definition !== undefined) return definition;
    const { name } = symbol;
    const wanted = this.imports.get(name) ?? {
      ...symbol,
      section: "undefined",
      binding: SymbolBinding.weak,
      value: 0,
      size: 0,
    };
    if (symbol.binding !== SymbolBinding.weak || symbol.section !== "undefined")
      wanted.binding = SymbolBinding.global;
    this.imports.set(name, wanted);
    return wanted;
  }

  private keep(sections: ElfSection[]): void {
    for (let section = sections.pop(); section !== undefined; section = sections.pop()) {
      if (this.kept.has(section)) continue;
      this.kept.add(section);
      for (const target of this.bindAll(section)) sections.push(target);
    }
  }

  /** Points a section's relocations at their definitions, and returns the sections of those. */
  private bindAll(user: ElfSection): ElfSection[] {
    return user.relocations.flatMap((relocation) => {
      const { section, type } = (relocation.symbol = this.bind(relocation.symbol));
      if (section !== "common" && type !== SymbolType.file) {
        if (typeof section === "string") return [];
        if (kindOf(section) !== null && !isFrames(section)) return [section];
      }
      const owner = this.definitions.linked.find(({ sections }) => sections.includes(user))?.name;
      throw new InputError(`${owner ?? "an object"}: ${user.name} refers to a section that is not loaded`);
    });
  }

  /** An FDE does not keep its function, but it keeps what the function's tables refer to. */
  private keepFrames(): void {
    const isKept = ({ section }: ElfSymbol): boolean => typeof section !== "string" && this.kept.has(section);
    for (let count = -1; count < this.kept.size;) {
      count = this.kept.size;
      for (const { name, sections } of this.definitions.linked)
        for (const table of sections.some((section) => this.kept.has(section))
          ? sections.filter(isFrames)
          : []) {
          const pruned = pruneFrames(table, name, isKept);
          this.frames.set(table, pruned);
          this.keep(this.bindAll(pruned));
        }
    }
  }
}

/** Debuggers pass over whatever lies at address zero. */
function forgetAbsent(section: ElfSection, present: ReadonlySet<ElfSymbol>): void {
  const absent = section.relocations.filter(({ symbol }) => !present.has(symbol));
  if (absent.length === 0) return;
  section.relocations = section.relocations.filter(({ symbol }) => present.has(symbol));
  if (!ADDRESS_LISTS.includes(section.name)) return;
  section.bytes = Uint8Array.from(section.bytes);
  for (const { offset } of absent) section.bytes[offset] = 1;
}

/**
 * Consumes its inputs. The result has their debugging information, one `.eh_frame`, no common symbols, and only
 * those imports that something uses.
 */
export function mergeObjects(
  objects: readonly NamedObject[],
  libraries: Libraries = { members: [] },
): ElfObject {
  return new Merger(objects, libraries).merge();
}
