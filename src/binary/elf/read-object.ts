import { InputError } from "../../support/errors.js";
import { ByteReader } from "../byte-reader.js";
import {
  ELF_CLASS_64,
  ELF_LITTLE_ENDIAN,
  ELF_MACHINE_X86_64,
  ELF_MAGIC,
  ELF_RELOCATABLE,
  EntrySize,
  RelocationType,
  SectionFlag,
  SectionType,
  SpecialSection,
  type ElfObject,
  type ElfSection,
  type ElfSymbol,
} from "./format.js";

const MAX_SECTION_SIZE = 2 ** 30;
const MAX_ALIGNMENT = 2 ** 21;
const TABLE_TYPES: readonly number[] = [
  SectionType.null,
  SectionType.symtab,
  SectionType.strtab,
  SectionType.rela,
];
const MACHINE_NAMES: Partial<Record<number, string>> = {
  3: "32-bit x86",
  8: "MIPS",
  20: "PowerPC",
  21: "PowerPC",
  40: "32-bit Arm",
  183: "AArch64",
  243: "RISC-V",
};
const FILE_TYPE_NAMES: Partial<Record<number, string>> = {
  2: "an executable",
  3: "a shared library or an executable",
  4: "a core dump",
};
/** The bytes that a relocation patches. Other types are checked for one byte; their user refuses or knows them. */
const RELOCATION_WIDTHS: Partial<Record<number, number>> = {
  [RelocationType.absolute64]: 8,
  [RelocationType.pc64]: 8,
  [RelocationType.pc32]: 4,
  [RelocationType.plt32]: 4,
  [RelocationType.absolute32]: 4,
};

const FOR_LINUX =
  "compile it with clang --target=x86_64-linux-gnu, or rustc --target x86_64-unknown-linux-gnu";
/** By their first bytes, in hexadecimal. */
const FOREIGN_FORMATS = [
  ["4243c0de", "LLVM bitcode, and no machine code; compile it without -flto"],
  ["cffaedfe", `a Mach-O file, for macOS; ${FOR_LINUX}`],
  ["6486", `a COFF file, for Windows; ${FOR_LINUX}`],
] as const;

export function isElf(file: Uint8Array): boolean {
  return ELF_MAGIC.every((byte, index) => file[index] === byte);
}

/** What a compiler has made in place of an ELF object, and how to get one. */
export function foreignFormatOf(file: Uint8Array): string | undefined {
  const start = Buffer.from(file.subarray(0, 4)).toString("hex");
  return FOREIGN_FORMATS.find(([magic]) => start.startsWith(magic))?.[1];
}

interface RawSection {
  section: ElfSection;
  nameOffset: number;
  link: number;
  info: number;
}

class ObjectReader {
  private readonly raw: RawSection[] = [];

  constructor(
    private readonly file: Uint8Array,
    private readonly name: string,
  ) {}

  read(): ElfObject {
    const { headersOffset, count, namesIndex } = this.readHeader();
    for (let index = 0; index < count; index++) this.raw.push(this.readSection(headersOffset, index));
    const names = this.linked(namesIndex, SectionType.strtab, "the table of section names");
    for (const { section, nameOffset } of this.raw) section.name = this.nameAt(names, nameOffset);
    const symbolTable = this.raw.find(({ section }) => section.type === SectionType.symtab);
    const symbols = symbolTable === undefined ? [] : this.readSymbols(symbolTable);
    for (const entry of this.raw) {
      if (entry.section.type === SectionType.rel)
        this.fail(`${entry.section.name} has relocations without addends`);
      if (entry.section.type === SectionType.rela) this.readRelocations(entry, symbols);
    }
    const sections = this.raw.map(({ section }) => section).filter(({ type }) => !TABLE_TYPES.includes(type));
    return { sections, symbols: symbols.slice(1) };
  }

  private fail(cause: string): never {
    throw new InputError(`${this.name}: ${cause}`);
  }

  private readHeader(): { headersOffset: number; count: number; namesIndex: number } {
    if (!isElf(this.file)) this.fail(foreignFormatOf(this.file) ?? "not an ELF file");
    const header = new ByteReader(this.file, `${this.name}: ELF header`, ELF_MAGIC.length);
    const [elfClass, byteOrder] = header.bytes(12);
    const [type, machine] = [header.u16(), header.u16()];
    if (byteOrder !== ELF_LITTLE_ENDIAN) this.fail("not a little-endian object; compile it for x86-64");
    if (machine !== ELF_MACHINE_X86_64)
      this.fail(`built for ${MACHINE_NAMES[machine] ?? `machine ${machine}`}; compile it for x86-64`);
    if (elfClass !== ELF_CLASS_64) this.fail("not a 64-bit object; compile it with -m64");
    if (type !== ELF_RELOCATABLE)
      this.fail(
        `${FILE_TYPE_NAMES[type] ?? `of ELF type ${type}`}, not a relocatable object; compile it with -c`,
      );
    header.bytes(20); // version, entry, program headers
    const headersOffset = header.u64();
    header.bytes(10); // flags and three sizes
    if (header.u16() !== EntrySize.section)
      this.fail(`its section headers are not ${EntrySize.section} bytes each`);
    return { headersOffset, count: header.u16(), namesIndex: header.u16() };
  }

  private readSection(headersOffset: number, index: number): RawSection {
    const place = `${this.name}: section ${index}`;
    const header = new ByteReader(this.file, place, headersOffset + index * EntrySize.section);
    const [nameOffset, type, flags] = [header.u32(), header.u32(), header.u32()];
    header.bytes(12); // the flags' upper half, and the address
    const [offset, size, link, info] = [header.u64(), header.u64(), header.u32(), header.u32()];
    const alignment = Math.max(header.u64(), 1);
    if (size > MAX_SECTION_SIZE) header.fail(`its size, ${size}, is above the limit of 1 GiB`);
    if (alignment > MAX_ALIGNMENT || (alignment & (alignment - 1)) !== 0)
      header.fail(`its alignment, ${alignment}, is not a power of two up to 2 MiB`);
    const hasBytes = type !== SectionType.nobits && type !== SectionType.null;
    const bytes = hasBytes ? new ByteReader(this.file, place, offset).bytes(size) : new Uint8Array();
    return {
      section: { name: "", type, flags, alignment, size, bytes, relocations: [] },
      nameOffset,
      link,
      info,
    };
  }

  private linked(index: number, type: number, role: string): ElfSection {
    const section = this.raw.at(index)?.section;
    return section?.type === type ? section : this.fail(`section ${index} should be ${role}, and is not`);
  }

  private content(index: number, user: string): ElfSection {
    const section = this.raw.at(index)?.section;
    if (section === undefined || TABLE_TYPES.includes(section.type))
      this.fail(`${user} refers to section ${index}, which holds no code or data`);
    return section;
  }

  private nameAt(strings: ElfSection, offset: number): string {
    return new ByteReader(strings.bytes, `${this.name}: string table`, offset).text();
  }

  private readSymbols({ section: table, link }: RawSection): ElfSymbol[] {
    const strings = this.linked(link, SectionType.strtab, "the table of symbol names");
    const reader = new ByteReader(table.bytes, `${this.name}: symbol table`);
    const specials = Object.keys(SpecialSection) as (keyof typeof SpecialSection)[];
    const symbols: ElfSymbol[] = [];
    while (!reader.atEnd) {
      const name = this.nameAt(strings, reader.u32());
      const [info, other, index, value, size] = [
        reader.u8(),
        reader.u8(),
        reader.u16(),
        reader.u64(),
        reader.u64(),
      ];
      const user = `symbol ${name === "" ? symbols.length : name}`;
      const section = specials.find((key) => SpecialSection[key] === index) ?? this.content(index, user);
      if (typeof section !== "string" && value + size > section.size)
        this.fail(`${user} reaches past the end of ${section.name}`);
      symbols.push({
        name,
        binding: info >> 4,
        type: info & 15,
        visibility: other & 3,
        section,
        value,
        size,
      });
    }
    return symbols;
  }

  private readRelocations({ section: table, info }: RawSection, symbols: readonly ElfSymbol[]): void {
    const target = this.content(info, table.name);
    if ((target.flags & SectionFlag.compressed) !== 0)
      this.fail(`${target.name} is compressed; compile it without -gz`);
    const reader = new ByteReader(table.bytes, `${this.name}: ${table.name}`);
    while (!reader.atEnd) {
      const [offset, type, index, addend] = [reader.u64(), reader.u32(), reader.u32(), reader.i64()];
      if (type === 0) continue; // R_X86_64_NONE
      if (index === 0 || index >= symbols.length) reader.fail(`symbol ${index} does not exist`);
      if (offset + (RELOCATION_WIDTHS[type] ?? 1) > target.bytes.length)
        reader.fail(`offset ${offset} lies outside ${target.name}`);
      if (!Number.isSafeInteger(addend))
        reader.fail(`the addend at offset ${offset} is above the limit of 2^53`);
      target.relocations.push({ offset, type, symbol: symbols[index], addend });
    }
  }
}

/**
 * Parses an x86-64 relocatable object, or throws an InputError that starts with `name`.
 * Every symbol and relocation of the result lies within its section.
 */
export function readObject(file: Uint8Array, name: string): ElfObject {
  return new ObjectReader(file, name).read();
}
