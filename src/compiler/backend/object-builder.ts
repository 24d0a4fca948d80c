import {
  SymbolBinding,
  SymbolType,
  SymbolVisibility,
  type ElfObject,
  type ElfRelocation,
  type ElfSection,
  type ElfSymbol,
} from "../../binary/elf/format.js";
import type { Linkage } from "../ir.js";
import { getOrAdd } from "../optimise/ssa.js";

const UNDEFINED: Omit<ElfSymbol, "name"> = {
  binding: SymbolBinding.global,
  type: SymbolType.none,
  visibility: SymbolVisibility.default,
  section: "undefined",
  value: 0,
  size: 0,
};

/** Gathers a cell's sections and symbols. A name that is used and never defined becomes an import. */
export class ObjectBuilder {
  private readonly sections: ElfSection[] = [];
  private readonly symbols = new Map<string | ElfSection, ElfSymbol>();

  add(section: ElfSection, relocations: ElfRelocation[] = []): ElfSection {
    section.relocations = relocations;
    this.sections.push(section);
    return section;
  }

  /** Gives a whole section a name. */
  define(name: string, linkage: Linkage, type: number, section: ElfSection): void {
    const symbol = this.symbol(name);
    if (symbol.section !== "undefined") throw new Error(`${name} is defined twice in one cell`);
    symbol.binding = linkage === "local" ? SymbolBinding.local : SymbolBinding.global;
    symbol.visibility = linkage === "hidden" ? SymbolVisibility.hidden : SymbolVisibility.default;
    symbol.type = type;
    symbol.section = section;
    symbol.size = section.size;
  }

  /** The symbol with this name, or the one for the start of this section. */
  symbol(key: string | ElfSection): ElfSymbol {
    return getOrAdd(this.symbols, key, () =>
      typeof key === "string"
        ? { ...UNDEFINED, name: key }
        : { ...UNDEFINED, name: "", binding: SymbolBinding.local, type: SymbolType.section, section: key },
    );
  }

  finish(): ElfObject {
    return { sections: this.sections, symbols: [...this.symbols.values()] };
  }
}
