// An ELF64 relocatable object for x86-64, as the reader gives it and the writer takes it.
// Symbol, string and relocation tables are not among its sections: they are the links between these values.

export const ELF_MAGIC = [0x7f, 0x45, 0x4c, 0x46];
export const ELF_CLASS_64 = 2;
export const ELF_LITTLE_ENDIAN = 1;
export const ELF_RELOCATABLE = 1;
export const ELF_MACHINE_I386 = 3;
export const ELF_MACHINE_X86_64 = 62;
export const EntrySize = { header: 64, section: 64, symbol: 24, relocation: 24 } as const;

export const SectionType = {
  null: 0,
  progbits: 1,
  symtab: 2,
  strtab: 3,
  rela: 4,
  nobits: 8,
  rel: 9,
} as const;
export const SectionFlag = {
  write: 1,
  alloc: 2,
  execute: 4,
  infoLink: 0x40,
  group: 0x200,
  tls: 0x400,
  compressed: 0x800,
} as const;
export const SpecialSection = { undefined: 0, absolute: 0xfff1, common: 0xfff2 } as const;
export const SymbolBinding = { local: 0, global: 1, weak: 2 } as const;
export const SymbolType = { none: 0, object: 1, function: 2, section: 3, file: 4 } as const;
export const SymbolVisibility = { default: 0, hidden: 2 } as const;
export const RelocationType = { absolute64: 1, pc32: 2, plt32: 4, absolute32: 10, pc64: 24 } as const;

export interface ElfSection {
  name: string;
  type: number;
  flags: number;
  alignment: number;
  size: number;
  /** Empty in a `nobits` section. */
  bytes: Uint8Array;
  relocations: ElfRelocation[];
}

export interface ElfSymbol {
  name: string;
  binding: number;
  type: number;
  visibility: number;
  section: ElfSection | keyof typeof SpecialSection;
  /** The offset in its section. */
  value: number;
  size: number;
}

export interface ElfRelocation {
  offset: number;
  type: number;
  symbol: ElfSymbol;
  addend: number;
}

export interface ElfObject {
  sections: ElfSection[];
  symbols: ElfSymbol[];
}

export function sectionOf(name: string, flags: number, alignment: number, bytes: Uint8Array): ElfSection {
  return { name, type: SectionType.progbits, flags, alignment, size: bytes.length, bytes, relocations: [] };
}

export type SectionKind = "text" | "rodata" | "data" | "bss";

/** Where a section goes in memory, or null if it is not loaded. */
export function kindOf({ flags, type }: ElfSection): SectionKind | null {
  if ((flags & SectionFlag.alloc) === 0) return null;
  if ((flags & SectionFlag.execute) !== 0) return "text";
  if (type === SectionType.nobits) return "bss";
  return (flags & SectionFlag.write) !== 0 ? "data" : "rodata";
}
