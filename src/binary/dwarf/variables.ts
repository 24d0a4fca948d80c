// Reads from .debug_info, in DWARF 2 to 5, where each variable with a fixed address is declared.
import { ByteReader } from "../byte-reader.js";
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
const [INDIRECT, IMPLICIT_CONSTANT] = [0x16, 0x21];

type Value = number | Uint8Array;
type ReadValue = (reader: ByteReader) => Value;

const skip =
  (count: number): ReadValue =>
  (reader) =>
    reader.bytes(count);
/** By the DW_FORM numbers that share a reader. */
const FORMS = new Map(
  (
    [
      [[0x0b, 0x0c, 0x11, 0x25, 0x29], (reader) => reader.u8()],
      [[0x05, 0x12, 0x26, 0x2a], (reader) => reader.u16()],
      [[0x06, 0x0e, 0x10, 0x13, 0x17, 0x1c, 0x1d, 0x1f, 0x28, 0x2c], (reader) => reader.u32()],
      [[0x01, 0x07, 0x14, 0x20, 0x24], (reader) => reader.u64()],
      [[0x0f, 0x15, 0x1a, 0x1b, 0x22, 0x23], (reader) => reader.uleb()],
      [[0x0d], (reader) => reader.sleb()],
      [[0x08], (reader) => reader.text().length],
      [[0x0a], (reader) => reader.bytes(reader.u8())],
      [[0x03], (reader) => reader.bytes(reader.u16())],
      [[0x04], (reader) => reader.bytes(reader.u32())],
      [[0x09, 0x18], (reader) => reader.bytes(reader.uleb())],
      [[0x19], skip(0)],
      [[0x27, 0x2b], skip(3)],
      [[0x1e], skip(16)],
    ] satisfies [number[], ReadValue][]
  ).flatMap(([forms, read]) => forms.map((form): [number, ReadValue] => [form, read])),
);

interface Abbreviation {
  tag: number;
  fields: { attribute: number; form: number; constant: number }[];
}

function readAbbreviations(table: ByteReader): Map<number, Abbreviation> {
  const abbreviations = new Map<number, Abbreviation>();
  for (let code = table.uleb(); code !== 0; code = table.uleb()) {
    const [tag] = [table.uleb(), table.u8()];
    const fields: Abbreviation["fields"] = [];
    for (let attribute, form; (attribute = table.uleb()) + (form = table.uleb()) !== 0;)
      fields.push({ attribute, form, constant: form === IMPLICIT_CONSTANT ? table.sleb() : 0 });
    abbreviations.set(code, { tag, fields });
  }
  return abbreviations;
}

function readEntry(unit: ByteReader, { fields }: Abbreviation): Map<number, Value> {
  const values = new Map<number, Value>();
  for (const { attribute, form: given, constant } of fields) {
    const form = given === INDIRECT ? unit.uleb() : given;
    const read = form === IMPLICIT_CONSTANT ? (): number => constant : FORMS.get(form);
    values.set(attribute, (read ?? unit.fail(`form ${form} is not supported`))(unit));
  }
  return values;
}

/** The unit's own entry first, and then its variables, by their offsets in it. */
function readUnit(bytes: Uint8Array, sectionOf: SectionByName): Map<number, Map<number, Value>> {
  const unit = new ByteReader(bytes, ".debug_info", 4);
  const isVersion5 = unit.u16() >= 5;
  if (isVersion5) unit.bytes(2); // the kind of unit, and the size of an address
  const abbreviations = readAbbreviations(
    new ByteReader(sectionOf(".debug_abbrev") ?? new Uint8Array(), ".debug_abbrev", unit.u32()),
  );
  if (!isVersion5) unit.u8();
  const entries = new Map<number, Map<number, Value>>();
  while (!unit.atEnd) {
    const [offset, code] = [unit.offset, unit.uleb()];
    if (code === 0) continue;
    const abbreviation = abbreviations.get(code) ?? unit.fail(`abbreviation ${code} does not exist`);
    const entry = readEntry(unit, abbreviation);
    if (entries.size === 0 || abbreviation.tag === VARIABLE) entries.set(offset, entry);
  }
  return entries;
}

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
  const info = new ByteReader(sectionOf(".debug_info") ?? new Uint8Array(), ".debug_info");
  const declarations: Declaration[] = [];
  while (!info.atEnd) {
    const length = info.u32();
    info.offset -= 4;
    const entries = readUnit(info.bytes(4 + length), sectionOf);
    const [unit, ...variables] = entries.values();
    for (const variable of variables) {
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
        (name) => variable.get(name) ?? earlier?.get(name),
      );
      if (address !== null && typeof file === "number" && typeof line === "number")
        declarations.push({ address, lineTable: Number(unit.get(Attribute.lines) ?? 0), file, line });
    }
  }
  return declarations;
}
