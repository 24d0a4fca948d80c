// What one object file says about its code. Its sections get made-up "link addresses" here, one after another, so
// that its tables are parsed once, wherever and however often the cell is loaded.
import { viewOf } from "../byte-writer.js";
import { type ElfObject, type ElfSection, type ElfSymbol, kindOf, RelocationType } from "../elf/format.js";
import { readObject } from "../elf/read-object.js";
import { InputError } from "../../support/errors.js";
import { type FunctionFrames, parseFrameTable } from "./frame-table.js";
import { attributeToCallers } from "./inlined-calls.js";
import { filesOfLineTable, type LineRow, parseLineTable } from "./line-table.js";
import { parseDeclarations } from "./variables.js";

const FIRST_LINK_ADDRESS = 0x1000;

/** A section's bytes with its relocations applied. One that is not loaded lies at address 0. */
export interface LinkedSection {
  address: number;
  bytes: Uint8Array;
}

export class ObjectInfo {
  readonly elf: ElfObject;
  private readonly linkAddresses = new Map<ElfSection, number>();
  private readonly linkedSections = new Map<ElfSection, LinkedSection>();
  private lines: LineRow[] | null = null;
  private frames: FunctionFrames[] | null = null;

  constructor(
    readonly cell: string,
    readonly file: Uint8Array,
  ) {
    this.elf = readObject(file, cell);
    let next = FIRST_LINK_ADDRESS;
    for (const section of this.elf.sections) {
      if (kindOf(section) === null) continue;
      this.linkAddresses.set(section, next);
      next += section.size + 1;
    }
  }

  linkAddress(section: ElfSection): number {
    return this.linkAddresses.get(section) ?? 0;
  }

  symbolsIn(section: ElfSection): ElfSymbol[] {
    return this.elf.symbols.filter((symbol) => symbol.section === section && symbol.size > 0);
  }

  /** The line that an instruction came from, or that declares a global. */
  lineAt(linkAddress: number): LineRow | undefined {
    return this.linesIn(linkAddress, 1).at(0);
  }

  linesIn(linkAddress: number, size: number): LineRow[] {
    const lines = (this.lines ??= this.readLines());
    let first = 0;
    for (let past = lines.length; first < past;) {
      const middle = (first + past) >>> 1;
      if (lines[middle].end <= linkAddress) first = middle + 1;
      else past = middle;
    }
    let end = first;
    while (end < lines.length && lines[end].start < linkAddress + size) end++;
    return lines.slice(first, end);
  }

  framesAt(linkAddress: number): FunctionFrames | undefined {
    this.frames ??= orNothing(() => this.readFrames());
    return this.frames.find(({ start, end }) => start <= linkAddress && linkAddress < end);
  }

  /** Every function that has unwinding tables. Throws an InputError if they have a form that we do not read. */
  readFrames(): FunctionFrames[] {
    return parseFrameTable(this.named(".eh_frame"), (address) => this.holding(address));
  }

  /** The relocated bytes of the first section of this name. */
  bytesOf(name: string): Uint8Array | undefined {
    return this.named(name)?.bytes;
  }

  private readLines(): LineRow[] {
    const sectionOf = (name: string): Uint8Array | undefined => this.bytesOf(name);
    const sizes = new Map(
      this.elf.symbols.flatMap(({ section, value, size }) =>
        typeof section === "string" || size === 0 ? [] : [[this.linkAddress(section) + value, size]],
      ),
    );
    const globals = orNothing(() =>
      parseDeclarations(sectionOf).map(({ address, lineTable, file, line }) => ({
        start: address,
        end: address + (sizes.get(address) ?? 0),
        file: filesOfLineTable(sectionOf, lineTable)[file] ?? "",
        line,
      })),
    );
    const code = orNothing(() => parseLineTable(sectionOf));
    orNothing(() => [attributeToCallers(code, sectionOf)]);
    return [...code, ...globals.filter(({ start, end }) => start < end)].sort((a, b) => a.start - b.start);
  }

  private named(name: string): LinkedSection | undefined {
    const section = this.elf.sections.find((candidate) => candidate.name === name);
    return section && this.linked(section);
  }

  private holding(address: number): LinkedSection | undefined {
    for (const [section, start] of this.linkAddresses)
      if (start <= address && address < start + section.size) return this.linked(section);
    return undefined;
  }

  private linked(section: ElfSection): LinkedSection {
    const known = this.linkedSections.get(section);
    if (known !== undefined) return known;
    const address = this.linkAddress(section);
    const bytes = Uint8Array.from(section.bytes);
    const view = viewOf(bytes);
    for (const { offset, type, symbol, addend } of section.relocations) {
      const base = typeof symbol.section === "string" ? 0 : this.linkAddress(symbol.section);
      const target = base + symbol.value + addend;
      if (type === RelocationType.absolute64) view.setBigInt64(offset, BigInt(target), true);
      else if (type === RelocationType.absolute32) view.setUint32(offset, target, true);
      else if (type === RelocationType.pc32) view.setInt32(offset, target - address - offset, true);
      else if (type === RelocationType.pc64)
        view.setBigInt64(offset, BigInt(target - address - offset), true);
    }
    this.linkedSections.set(section, { address, bytes });
    return { address, bytes };
  }
}

/** A user's object may use a form that we do not read. Its story then lacks lines or frames, and no more. */
function orNothing<Entry>(parse: () => Entry[]): Entry[] {
  try {
    return parse();
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}
