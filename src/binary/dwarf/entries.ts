// Reads the entries of .debug_info, in DWARF 2 to 5.
import { ByteReader } from "../byte-reader.js";
import type { SectionByName } from "./line-table.js";

/** A number or the offset of another entry in the unit; a block; or a text that is read when it is wanted. */
export type Attribute = number | Uint8Array | (() => string);

export interface Entry {
  tag: number;
  attributes: Map<number, Attribute>;
  /** The attributes whose numbers are indices into the unit's addresses or its lists of ranges. */
  indexed: readonly number[];
  /** Of its unit's DWARF. */
  version: number;
}

interface Abbreviation {
  tag: number;
  fields: { name: number; form: number; constant: number }[];
  indexed: number[];
}

const STRING_OFFSETS_BASE = 0x72;
const COMPILE_UNIT = 1;
const Form = {
  block2: 0x03,
  block4: 0x04,
  string: 0x08,
  block: 0x09,
  block1: 0x0a,
  signed: 0x0d,
  stringOffset: 0x0e,
  indirect: 0x16,
  expression: 0x18,
  present: 0x19,
  stringIndex: 0x1a,
  lineStringOffset: 0x1f,
  implicit: 0x21,
  stringIndex1: 0x25,
  stringIndex4: 0x28,
} as const;
/** The forms that are a number of so many bytes, and those that are a ULEB128 number. */
const FIXED_FORMS = new Map(
  Object.entries({
    1: [0x0b, 0x0c, 0x11, 0x29],
    2: [0x05, 0x12, 0x2a],
    3: [0x2b],
    4: [0x06, 0x10, 0x13, 0x17, 0x2c],
    8: [0x01, 0x07, 0x14, 0x20],
    16: [0x1e],
  }).flatMap(([size, forms]) => forms.map((form) => [form, Number(size)] as const)),
);
const VARIABLE_FORMS = [0x0f, 0x15, 0x1b, 0x22, 0x23];
const INDEX_FORMS = [0x1b, 0x23, 0x29, 0x2a, 0x2b, 0x2c];

function readAbbreviations(reader: ByteReader): Map<number, Abbreviation> {
  const table = new Map<number, Abbreviation>();
  for (let code = reader.uleb(); code !== 0; code = reader.uleb()) {
    const [tag] = [reader.uleb(), reader.u8()];
    const fields = [];
    for (
      let [name, form] = [reader.uleb(), reader.uleb()];
      name !== 0;
      [name, form] = [reader.uleb(), reader.uleb()]
    )
      fields.push({ name, form, constant: form === Form.implicit ? reader.sleb() : 0 });
    const indexed = fields.filter(({ form }) => INDEX_FORMS.includes(form)).map(({ name }) => name);
    table.set(code, { tag, fields, indexed });
  }
  return table;
}

class UnitReader {
  /** By offset in the unit. The first describes the unit itself. */
  readonly entries = new Map<number, Entry>();

  constructor(
    private readonly unit: ByteReader,
    private readonly sectionOf: SectionByName,
  ) {
    unit.u32();
    const version = unit.u16();
    if (version >= 5 && unit.bytes(2)[0] !== COMPILE_UNIT) return;
    const abbreviations = readAbbreviations(this.readerAt(".debug_abbrev", unit.u32()));
    if (version < 5) unit.u8();
    while (!unit.atEnd) {
      const [offset, code] = [unit.offset, unit.uleb()];
      if (code === 0) continue;
      const { tag, fields, indexed } =
        abbreviations.get(code) ?? unit.fail(`abbreviation ${code} does not exist`);
      const attributes = new Map(fields.map(({ name, form, constant }) => [name, this.read(form, constant)]));
      this.entries.set(offset, { tag, attributes, indexed, version });
    }
  }

  private readerAt(section: string, offset: number): ByteReader {
    return new ByteReader(this.sectionOf(section) ?? new Uint8Array(), section, offset);
  }

  private number(size: number): number {
    return this.unit.bytes(size).reduceRight((sum, byte) => sum * 0x100 + byte, 0);
  }

  private indexedText(index: number): Attribute {
    return () => {
      const [first] = this.entries.values();
      const base = Number(first.attributes.get(STRING_OFFSETS_BASE) ?? 0);
      return this.readerAt(".debug_str", this.readerAt(".debug_str_offsets", base + 4 * index).u32()).text();
    };
  }

  private read(form: number, constant: number): Attribute {
    const { unit } = this;
    const size = FIXED_FORMS.get(form);
    if (size !== undefined) return this.number(size);
    if (VARIABLE_FORMS.includes(form)) return unit.uleb();
    if (form >= Form.stringIndex1 && form <= Form.stringIndex4)
      return this.indexedText(this.number(form - Form.stringIndex1 + 1));
    switch (form) {
      case Form.indirect:
        return this.read(unit.uleb(), constant);
      case Form.signed:
        return unit.sleb();
      case Form.implicit:
        return constant;
      case Form.present:
        return 1;
      case Form.string: {
        const text = unit.text();
        return () => text;
      }
      case Form.stringOffset:
      case Form.lineStringOffset: {
        const offset = unit.u32();
        return () =>
          this.readerAt(form === Form.stringOffset ? ".debug_str" : ".debug_line_str", offset).text();
      }
      case Form.stringIndex:
        return this.indexedText(unit.uleb());
      case Form.block1:
        return unit.bytes(unit.u8());
      case Form.block2:
        return unit.bytes(unit.u16());
      case Form.block4:
        return unit.bytes(unit.u32());
      case Form.block:
      case Form.expression:
        return unit.bytes(unit.uleb());
      default:
        return unit.fail(`form ${form} is not supported`);
    }
  }
}

/** For each unit in turn, its entries by their offsets in it. Throws an InputError at a form that it does not know. */
export function* readUnits(sectionOf: SectionByName): Generator<ReadonlyMap<number, Entry>> {
  const info = new ByteReader(sectionOf(".debug_info") ?? new Uint8Array(), ".debug_info");
  while (!info.atEnd) {
    const length = info.u32();
    info.offset -= 4;
    yield new UnitReader(info.part(4 + length), sectionOf).entries;
  }
}
