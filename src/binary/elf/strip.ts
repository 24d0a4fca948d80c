import { InputError } from "../../support/errors.js";
import { kindOf, SectionFlag, SymbolType, type ElfSymbol } from "./format.js";
import { readObject } from "./read-object.js";
import { writeObject } from "./write-object.js";

const KEPT_FLAGS = SectionFlag.write | SectionFlag.alloc | SectionFlag.execute | SectionFlag.tls;

/** The object without debugging information, or any other section that is not loaded. */
export function stripDebugSections(file: Uint8Array, name = "object"): Uint8Array {
  const object = readObject(file, name);
  const sections = object.sections.filter((section) => kindOf(section) !== null);
  const stays = ({ section, type }: ElfSymbol): boolean =>
    type !== SymbolType.file && (typeof section === "string" || kindOf(section) !== null);
  for (const section of sections) {
    section.flags &= KEPT_FLAGS;
    if (!section.relocations.every(({ symbol }) => stays(symbol)))
      throw new InputError(`${name}: ${section.name} refers to a section that is not loaded`);
  }
  return writeObject({ sections, symbols: object.symbols.filter(stays) });
}
