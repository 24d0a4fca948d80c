// Where Theseus's loader has put the sections of a crate. This reads the crate's object file and the relocations that
// were written into its copy, and none of the kernel's own structures, whose layout only the compiler knows.
import { type ElfSection, kindOf, RelocationType } from "../../../binary/elf/format.js";
import { readObject } from "../../../binary/elf/read-object.js";
import { demangle } from "../../../binary/names/demangle.js";
import type { Target } from "../../../injector/target.js";
import { PAGE_SIZE } from "../../../machine/index.js";
import type { CrateFile } from "./iso.js";

export const ELF_HEADER_BYTES = 64;
const SECTION_PREFIX = /^\.(text|rodata|bss|data(\.rel\.ro)?)\./;
const WIDEST_RELOCATION = 8;

export type Memory = Pick<Target, "read" | "readWord">;

export interface Section {
  name: string;
  kind: "text" | "rodata" | "data";
  start: bigint;
  size: number;
}

export interface LoadedCrate {
  name: string;
  /** The loader copies the file up to the end of its code, so a copy's first page begins with this ELF header. */
  header: Uint8Array;
  start: bigint;
  /** From `start` to the end of the code. */
  textBytes: number;
  /** In order of address. */
  sections: Section[];
}

function roundUp(value: number, unit: number): number {
  return Math.ceil(value / unit) * unit;
}

/** Whether memory holds the section's bytes, apart from those that relocations fill in. */
function liesAt(memory: Memory, section: ElfSection, address: bigint): boolean {
  const found = memory.read(address, section.size);
  if (found === null) return false;
  const expected = Buffer.from(section.bytes);
  for (const { offset } of section.relocations)
    expected.set(found.subarray(offset, offset + WIDEST_RELOCATION), offset);
  return expected.equals(found);
}

/** Adds each section that a placed one points at. */
function followRelocations(memory: Memory, places: Map<ElfSection, bigint>): void {
  for (const [section, address] of places)
    for (const { type, symbol, offset, addend } of section.relocations) {
      const aim = symbol.section;
      if (type !== RelocationType.absolute64 || typeof aim === "string" || places.has(aim)) continue;
      // The guest may have changed its data since.
      const written = kindOf(section) === "data" ? null : memory.readWord(address + BigInt(offset));
      if (written !== null) places.set(aim, written - BigInt(addend + symbol.value));
    }
}

/** Null unless the file's code lies at `start`. */
export function crateAt(memory: Memory, { name, bytes }: CrateFile, start: bigint): LoadedCrate | null {
  const loaded = readObject(bytes, name).sections.filter((each) => kindOf(each) !== null && each.size > 0);
  const partOf = (section: ElfSection): Section["kind"] =>
    kindOf(section) === "text" ? "text" : kindOf(section) === "rodata" ? "rodata" : "data";
  const code = loaded.filter((section) => partOf(section) === "text");
  const offsetOf = (section: ElfSection): number => section.bytes.byteOffset - bytes.byteOffset;
  const places = new Map(code.map((section) => [section, start + BigInt(offsetOf(section))]));
  if ([...places].some(([section, at]) => !liesAt(memory, section, at))) return null;
  followRelocations(memory, places);

  // What nothing points at, such as .eh_frame, follows the section before it. Each part starts on a new page.
  const textBytes = Math.max(ELF_HEADER_BYTES, ...code.map((section) => offsetOf(section) + section.size));
  let offset = textBytes;
  for (const part of ["rodata", "data"] as const) {
    offset = roundUp(offset, PAGE_SIZE);
    for (const section of loaded.filter((each) => partOf(each) === part)) {
      const address = places.get(section) ?? start + BigInt(offset);
      const isThere = part === "rodata" ? liesAt(memory, section, address) : memory.read(address, 1) !== null;
      if (isThere) places.set(section, address);
      else places.delete(section);
      offset = Number(address - start) + roundUp(section.size, section.alignment);
    }
  }
  const sections = [...places].map(([section, address]) => ({
    name: demangle(section.name.replace(SECTION_PREFIX, "")),
    kind: partOf(section),
    start: address,
    size: section.size,
  }));
  sections.sort((a, b) => Number(a.start - b.start));
  return { name, header: Uint8Array.from(bytes.subarray(0, ELF_HEADER_BYTES)), start, textBytes, sections };
}
