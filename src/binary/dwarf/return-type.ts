import { InputError } from "../../support/errors.js";
import { type Entry, readUnits } from "./entries.js";
import type { SectionByName } from "./line-table.js";

const Tag = { enumeration: 0x04, subprogram: 0x2e, baseType: 0x24 } as const;
/** Typedef, const and volatile. */
const ALIAS_TAGS = [0x16, 0x26, 0x35];
const Name = {
  name: 0x03,
  byteSize: 0x0b,
  declaration: 0x3c,
  external: 0x3f,
  type: 0x49,
  linkage: 0x6e,
} as const;
const MAX_ALIASES = 100;

function isDefinitionOf({ tag, attributes }: Entry, symbol: string): boolean {
  if (tag !== Tag.subprogram || !attributes.has(Name.external) || attributes.has(Name.declaration))
    return false;
  const name = attributes.get(Name.linkage) ?? attributes.get(Name.name);
  return typeof name === "function" && name() === symbol;
}

function integerBytes(user: Entry, unit: ReadonlyMap<number, Entry>): number {
  let type = unit.get(Number(user.attributes.get(Name.type)));
  for (let left = MAX_ALIASES; left > 0 && type !== undefined && ALIAS_TAGS.includes(type.tag); left--)
    type = unit.get(Number(type.attributes.get(Name.type)));
  const size = type?.attributes.get(Name.byteSize);
  return (type?.tag === Tag.baseType || type?.tag === Tag.enumeration) && typeof size === "number" ? size : 0;
}

/** The size of the integer that a global function returns: 0 if it returns none, and null if nothing says. */
export function returnedIntegerBytes(symbol: string, sectionOf: SectionByName): number | null {
  try {
    for (const unit of readUnits(sectionOf)) {
      const entries = [...unit.values()];
      // With line tables alone, as under -g1, no function has a type.
      if (!entries.some(({ attributes }) => attributes.has(Name.type))) continue;
      const entry = entries.find((each) => isDefinitionOf(each, symbol));
      if (entry !== undefined) return integerBytes(entry, unit);
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return null;
}
