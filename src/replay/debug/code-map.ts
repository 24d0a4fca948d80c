import { type ElfSection, kindOf } from "../../binary/elf/format.js";
import { demangle } from "../../binary/names/demangle.js";
import type { ObjectInfo } from "../../binary/dwarf/object-info.js";
import type { SourceRange } from "../../injector/source-lines.js";

/** One copy of a cell in the guest's memory. */
export interface LoadedCell {
  info: ObjectInfo;
  /** Sections that the linker dropped are absent. */
  addresses: ReadonlyMap<ElfSection, bigint>;
}

/** A function or a global of a loaded cell. */
export interface LoadedSymbol {
  info: ObjectInfo;
  name: string;
  isCode: boolean;
  start: bigint;
  size: number;
  linkAddress: number;
}

/** What holds an address. */
export interface Location {
  symbol: LoadedSymbol;
  offset: number;
  linkAddress: number;
}

/** A function or a global, wherever its name comes from. */
export type NamedRange = Pick<LoadedSymbol, "name" | "isCode" | "start" | "size">;

/** The names in a program that was linked beforehand, and has no cells. */
export interface LinkedNames {
  /** Whether its files say so. Otherwise only the CPU's mode tells. */
  is64Bit: boolean;
  /** An ELF file for GDB. */
  program(bits: 32 | 64): Uint8Array;
  symbolAt(address: bigint): NamedRange | undefined;
  sourceOf(address: bigint): { file: string; line: number } | undefined;
}

const pageOf = (address: bigint): bigint => address >> 12n;

/** The symbols of every copy of a cell that a run has loaded so far. */
export class CodeMap {
  /** In the order of loading. Where two overlap, the later has reused the memory of the earlier. */
  readonly cells: LoadedCell[] = [];
  readonly symbols: LoadedSymbol[] = [];
  linked?: LinkedNames;
  private readonly symbolsByPage = new Map<bigint, LoadedSymbol[]>();
  private readonly listeners: ((symbols: readonly LoadedSymbol[]) => void)[] = [];

  add(cell: LoadedCell): void {
    const { info, addresses } = cell;
    const added = [...addresses].flatMap(([section, address]) => {
      const named = info.symbolsIn(section);
      const parts = named.length > 0 ? named : [{ name: section.name, value: 0, size: section.size }];
      return parts.map(({ name, value, size }) => ({
        info,
        name: demangle(name),
        isCode: kindOf(section) === "text",
        start: address + BigInt(value),
        size,
        linkAddress: info.linkAddress(section) + value,
      }));
    });
    this.cells.push(cell);
    this.symbols.push(...added);
    for (const symbol of added)
      for (let page = pageOf(symbol.start); page <= pageOf(symbol.start + BigInt(symbol.size)); page++)
        if (this.symbolsByPage.get(page)?.push(symbol) === undefined) this.symbolsByPage.set(page, [symbol]);
    for (const listener of this.listeners) listener(added);
  }

  /** Tells of the symbols that are loaded now, and later of each new cell's. */
  onSymbols(listener: (symbols: readonly LoadedSymbol[]) => void): void {
    this.listeners.push(listener);
    listener(this.symbols);
  }

  locate(address: bigint): Location | undefined {
    const symbol = this.symbolsByPage
      .get(pageOf(address))
      ?.findLast(({ start, size }) => start <= address && address - start < size);
    if (symbol === undefined) return undefined;
    const offset = Number(address - symbol.start);
    return { symbol, offset, linkAddress: symbol.linkAddress + offset };
  }

  symbolAt(address: bigint): NamedRange | undefined {
    return this.locate(address)?.symbol ?? this.linked?.symbolAt(address);
  }

  /** `symbol+0x1c`, or the bare address. A return address is named after the call before it. */
  nameOf(address: bigint, isReturnAddress = false): string {
    const symbol = this.symbolAt(isReturnAddress ? address - 1n : address);
    if (symbol === undefined) return hex(address);
    return address === symbol.start ? symbol.name : `${symbol.name}+${hex(address - symbol.start)}`;
  }

  sourceOf(address: bigint): { file: string; line: number } | undefined {
    const location = this.locate(address);
    return location?.symbol.info.lineAt(location.linkAddress) ?? this.linked?.sourceOf(address);
  }

  /** `file:line`, or empty. */
  lineOf(address: bigint): string {
    const source = this.sourceOf(address);
    return source === undefined ? "" : `${source.file}:${source.line}`;
  }

  /** The line of each instruction, and of each global's declaration. */
  sourceRanges(): SourceRange[] {
    return this.symbols.flatMap(({ info, start, size, linkAddress }) =>
      info.linesIn(linkAddress, size).map((row) => ({
        start: start + BigInt(Math.max(row.start - linkAddress, 0)),
        end: start + BigInt(Math.min(row.end - linkAddress, size)),
        source: `${row.file}:${row.line}`,
      })),
    );
  }

  /** The name, and the source line where one is known. */
  describe(address: bigint, isReturnAddress = false): string {
    const source = this.lineOf(isReturnAddress ? address - 1n : address);
    const name = this.nameOf(address, isReturnAddress);
    return source === "" ? name : `${name} (${source})`;
  }
}

export function hex(value: bigint | number): string {
  return `0x${value.toString(16)}`;
}
