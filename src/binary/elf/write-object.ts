import { ByteWriter } from "../byte-writer.js";
import {
  ELF_CLASS_64,
  ELF_LITTLE_ENDIAN,
  ELF_MACHINE_X86_64,
  ELF_MAGIC,
  ELF_RELOCATABLE,
  EntrySize,
  SectionFlag,
  SectionType,
  SpecialSection,
  SymbolBinding,
  sectionOf,
  type ElfObject,
  type ElfSection,
  type ElfSymbol,
} from "./format.js";

type TableEntry = ElfSection & { link?: number; info?: number; entrySize?: number };

const ELF_VERSION = 1;
const IDENTIFICATION_SIZE = 16;

/** One table holds the names of sections and of symbols. A name that ends an earlier one at a dot shares its bytes. */
class StringTable {
  readonly out = new ByteWriter().u8(0);
  private readonly offsets = new Map([["", 0]]);

  offsetOf(name: string): number {
    const known = this.offsets.get(name);
    if (known !== undefined) return known;
    const start = this.out.length;
    const end = this.out.text(name).length - 1;
    this.offsets.set(name, start);
    for (const { index } of name.matchAll(/\./g))
      for (const tail of [name.slice(index), name.slice(index + 1)])
        if (!this.offsets.has(tail)) this.offsets.set(tail, end - Buffer.byteLength(tail));
    return start;
  }
}

function indexByIdentity<T>(items: readonly T[], what: string): (item: T) => number {
  const indices = new Map(items.map((item, index) => [item, index + 1]));
  return (item) => {
    const index = indices.get(item);
    if (index === undefined) throw new Error(`the object refers to a ${what} that it does not list`);
    return index;
  };
}

function table(name: string, type: number, entrySize: number, out: ByteWriter): TableEntry {
  return { ...sectionOf(name, 0, entrySize === 0 ? 1 : 8, out.finish()), type, entrySize };
}

function withTables({ sections, symbols }: ElfObject, strings: StringTable): TableEntry[] {
  const isLocal = (symbol: ElfSymbol): boolean => symbol.binding === SymbolBinding.local;
  const locals = symbols.filter(isLocal);
  const ordered = [...locals, ...symbols.filter((symbol) => !isLocal(symbol))];
  const symbolIndex = indexByIdentity(ordered, "symbol");
  const sectionIndex = indexByIdentity(sections, "section");
  const relocated = sections.filter((section) => section.relocations.length > 0);
  const symbolTableIndex = 1 + sections.length + relocated.length;

  const relocationTables = relocated.map((section) => {
    const out = new ByteWriter();
    for (const { offset, type, symbol, addend } of section.relocations)
      out.u64(offset).u32(type).u32(symbolIndex(symbol)).u64(addend);
    const entry = table(`.rela${section.name}`, SectionType.rela, EntrySize.relocation, out);
    return { ...entry, flags: SectionFlag.infoLink, link: symbolTableIndex, info: sectionIndex(section) };
  });
  // Longest forms first, so that the shorter ones share their bytes.
  for (const { name } of [...relocationTables, ...sections, { name: ".symtab" }, { name: ".strtab" }])
    strings.offsetOf(name);

  const out = new ByteWriter().padTo(EntrySize.symbol);
  for (const { name, binding, type, visibility, section, value, size } of ordered) {
    out.u32(strings.offsetOf(name)).u8((binding << 4) | type, visibility);
    out.u16(typeof section === "string" ? SpecialSection[section] : sectionIndex(section));
    out.u64(value).u64(size);
  }
  const symbolTable = table(".symtab", SectionType.symtab, EntrySize.symbol, out);
  return [
    ...sections,
    ...relocationTables,
    { ...symbolTable, link: symbolTableIndex + 1, info: locals.length + 1 },
    table(".strtab", SectionType.strtab, 0, strings.out),
  ];
}

export function writeObject(object: ElfObject): Uint8Array {
  const strings = new StringTable();
  const entries = withTables(object, strings);
  const file = new ByteWriter().padTo(EntrySize.header);
  const headers = new ByteWriter().padTo(EntrySize.section);
  for (const { name, type, flags, size, alignment, bytes, link = 0, info = 0, entrySize = 0 } of entries) {
    file.align(Math.min(alignment, 8));
    headers.u32(strings.offsetOf(name)).u32(type).u64(flags).u64(0).u64(file.length).u64(size);
    headers.u32(link).u32(info).u64(alignment).u64(entrySize);
    file.bytes(bytes);
  }
  const headersOffset = file.align(8).length;

  const header = new ByteWriter().u8(...ELF_MAGIC, ELF_CLASS_64, ELF_LITTLE_ENDIAN, ELF_VERSION);
  header.padTo(IDENTIFICATION_SIZE).u16(ELF_RELOCATABLE).u16(ELF_MACHINE_X86_64).u32(ELF_VERSION);
  header.u64(0).u64(0).u64(headersOffset).u32(0); // no entry, program headers or flags
  header.u16(EntrySize.header).u16(0).u16(0).u16(EntrySize.section);
  header.u16(entries.length + 1).u16(entries.length); // the string table is last
  const bytes = file.bytes(headers.finish()).finish();
  bytes.set(header.finish());
  return bytes;
}
