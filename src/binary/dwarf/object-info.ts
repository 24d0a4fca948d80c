// What one object file says about its code. Its sections get made-up "link addresses" here, one after another, so
// that its tables are parsed once, wherever and however often the cell is loaded.
import { viewOf } from "../byte-writer.js";
import { type ElfObject, type ElfSection, type ElfSymbol, kindOf, RelocationType } from "../elf/format.js";
import { readObject } from "../elf/read-object.js";
import { InputError } from "../../support/errors.js";
import { type FunctionFrames, parseFrameTable } from "./frame-table.js";
import { type LineRow, parseLineTable } from "./line-table.js";

const FIRST_LINK_ADDRESS = 0x1000;

/** A section's bytes with its relocations applied. One that is not loaded lies at address 0. */
export interface LinkedSection {
  address: number;
  bytes: Uint8Array;
}

export class ObjectInfo {
  readonly elf: ElfObject;
  private readonly linkAddresses = new Map<ElfSection, number>();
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

  lineAt(linkAddress: number): LineRow | undefined {
    this.lines ??= orNothing(() => parseLineTable((name) => this.named(name)?.bytes));
    return this.lines.find(({ start, end }) => start <= linkAddress && linkAddress < end);
  }

  framesAt(linkAddress: number): FunctionFrames | undefined {
    this.frames ??= orNothing(() =>
      parseFrameTable(this.named(".eh_frame"), (address) => this.holding(address)),
    );
    return this.frames.find(({ start, end }) => start <= linkAddress && linkAddress < end);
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
    const address = this.linkAddress(section);
    const bytes = Uint8Array.from(section.bytes);
    const view = viewOf(bytes);
    for (const { offset, type, symbol, addend } of section.relocations) {
      const base = typeof symbol.section === "string" ? 0 : this.linkAddress(symbol.section);
      const target = base + symbol.value + addend;
      if (type === RelocationType.absolute64) view.setBigInt64(offset, BigInt(target), true);
      else if (type === RelocationType.absolute32) view.setUint32(offset, target, true);
      else if (type === RelocationType.pc32) view.setInt32(offset, target - address - offset, true);
    }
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
