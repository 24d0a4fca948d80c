// Reads from .debug_info, in DWARF 2 to 5, where each variable with a fixed address is declared.
import { ByteReader } from "../byte-reader.js";
import { type Attribute as Value, readUnits } from "./entries.js";
import type { SectionByName } from "./line-table.js";

export interface Declaration {
  /** The variable's link address. */
  address: number;
  /** The offset in .debug_line of the table that numbers the files. */
  lineTable: number;
  file: number;
  line: number;
}

const VARIABLE = 0x34;
const Attribute = {
  location: 0x02,
  lines: 0x10,
  origin: 0x31,
  file: 0x3a,
  line: 0x3b,
  specification: 0x47,
  addressBase: 0x73,
} as const;
const Operation = { address: 0x03, indexedAddress: 0xa1 } as const;

function addressIn(
  location: Value | undefined,
  addressBase: number,
  sectionOf: SectionByName,
): number | null {
  if (!(location instanceof Uint8Array)) return null;
  const operands = new ByteReader(location, ".debug_info", 1);
  if (location[0] === Operation.address) return operands.u64();
  if (location[0] !== Operation.indexedAddress) return null;
  return new ByteReader(
    sectionOf(".debug_addr") ?? new Uint8Array(),
    ".debug_addr",
    addressBase + 8 * operands.uleb(),
  ).u64();
}

export function parseDeclarations(sectionOf: SectionByName): Declaration[] {
  const declarations: Declaration[] = [];
  for (const entries of readUnits(sectionOf)) {
    const [root, ...others] = entries.values();
    for (const { attributes: variable } of others.filter(({ tag }) => tag === VARIABLE)) {
      const unit = root.attributes;
      const address = addressIn(
        variable.get(Attribute.location),
        Number(unit.get(Attribute.addressBase) ?? 0),
        sectionOf,
      );
      // A definition leaves out what its earlier declaration has said.
      const earlier = entries.get(
        Number(variable.get(Attribute.specification) ?? variable.get(Attribute.origin)),
      );
      const [file, line] = [Attribute.file, Attribute.line].map(
        (name) => variable.get(name) ?? earlier?.attributes.get(name),
      );
      if (address !== null && typeof file === "number" && typeof line === "number")
        declarations.push({ address, lineTable: Number(unit.get(Attribute.lines) ?? 0), file, line });
    }
  }
  return declarations;
}
