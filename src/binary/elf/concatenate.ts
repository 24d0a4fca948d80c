import { ByteWriter } from "../byte-writer.js";
import {
  type ElfObject,
  type ElfSection,
  type ElfSymbol,
  sectionOf,
  SymbolBinding,
  SymbolType,
  SymbolVisibility,
} from "./format.js";

/**
 * Replaces some of an object's sections by one at its end, which holds them in the order given and without padding.
 * Their symbols go, and whatever referred to one refers to the returned symbol, which is the new section's start.
 */
export function concatenate(
  object: ElfObject,
  parts: readonly ElfSection[],
  { name, flags, alignment }: Pick<ElfSection, "name" | "flags" | "alignment">,
): ElfSymbol & { section: ElfSection } {
  const out = new ByteWriter();
  const starts = new Map<unknown, number>();
  const relocations = parts.flatMap((part) => {
    const start = out.length;
    starts.set(part, start);
    out.bytes(part.bytes);
    return part.relocations.map((relocation) => ({ ...relocation, offset: start + relocation.offset }));
  });
  const whole = {
    name: "",
    binding: SymbolBinding.local,
    type: SymbolType.section,
    visibility: SymbolVisibility.default,
    section: { ...sectionOf(name, flags, alignment, out.finish()), relocations },
    value: 0,
    size: 0,
  };
  object.sections = [...object.sections.filter((section) => !starts.has(section)), whole.section];
  object.symbols = [...object.symbols.filter(({ section }) => !starts.has(section)), whole];
  for (const section of object.sections)
    for (const relocation of section.relocations) {
      const start = starts.get(relocation.symbol.section);
      if (start === undefined) continue;
      relocation.addend += start + relocation.symbol.value;
      relocation.symbol = whole;
    }
  return whole;
}
