// What the kernel knows of each loaded cell: the paper's Figure 1. Names point into the cell's object file.
import { Vec } from "../base/vec";
import type { MappedPages, MappedPagesExec, MappedPagesMut } from "../memory/mapped_pages";
import type { ObjectFile } from "./object_files";

export enum SectionKind {
  Text,
  Rodata,
  Data,
}

export const SECTION_KINDS = 3;

export class LoadedSection {
  constructor(
    readonly cell: LoadedCell,
    readonly name: string,
    readonly kind: SectionKind,
    readonly address: usize,
    readonly size: usize,
  ) {}
}

/** A name that other cells can link against. */
export class CellSymbol {
  nextInBucket: CellSymbol | null = null;
  firstDependent: Dependency | null = null;
  /** What takes its place in the swap that is under way. */
  successor: CellSymbol | null = null;

  constructor(
    readonly name: string,
    readonly section: LoadedSection,
    readonly address: usize,
    readonly size: usize,
  ) {}
}

/** One relocation against another cell's symbol. Its own cell owns it, and the symbol lists it. */
export class Dependency {
  target: CellSymbol | null = null;
  nextDependent: Dependency | null = null;
  /** The address of the pointer to it in the target's list. */
  private link: usize = 0;

  constructor(
    readonly cell: LoadedCell,
    readonly place: usize,
    readonly type: u32,
    readonly addend: u64,
  ) {}

  /** Changes the metadata alone, not the bytes at `place`. */
  pointAt(target: CellSymbol): void {
    this.detach();
    const next = target.firstDependent;
    if (next !== null) next.link = placeOf(this.nextDependent);
    this.nextDependent = next;
    this.link = placeOf(target.firstDependent);
    this.target = target;
    target.firstDependent = this;
  }

  [Symbol.dispose](): void {
    this.detach();
  }

  private detach(): void {
    if (this.link === 0) return;
    const next = this.nextDependent;
    store<usize>(this.link, addressOf(next));
    if (next !== null) next.link = this.link;
  }
}

/** The part of a mapping that sections fill. */
export class Extent {
  start: usize = 0;
  size: usize = 0;

  /** @inline */
  contains(address: usize): boolean {
    return address - this.start < this.size;
  }
}

export class LoadedCell {
  /** The next in the registry, which lists cells in the order in which they were loaded. */
  next: LoadedCell | null = null;
  /** The address of the pointer to it in that list. */
  link: usize = 0;
  /** It has been replaced, and stays only while something may refer to it. */
  retired: boolean = false;
  /** Indexed by `SectionKind`. */
  readonly extents: FixedArray<Inline<Extent>, typeof SECTION_KINDS> = fixedArray<
    Inline<Extent>,
    typeof SECTION_KINDS
  >();
  /** Its `.eh_frame`. */
  readonly frames: Inline<Extent> = new Extent();
  readonly dependencies: Inline<Vec<Own<Dependency>>> = new Vec<Own<Dependency>>();
  readonly symbols: Inline<Vec<Own<CellSymbol>>> = new Vec<Own<CellSymbol>>();
  readonly sections: Inline<Vec<Own<LoadedSection>>> = new Vec<Own<LoadedSection>>();
  text: Own<MappedPagesExec> | null = null;
  rodata: Own<MappedPages> | null = null;
  data: Own<MappedPagesMut> | null = null;

  constructor(
    readonly name: string,
    /** What a reload loads. It has the cell's very layout. */
    public file: ObjectFile,
  ) {}

  /** Takes it out of the registry. */
  unlist(): void {
    const next = this.next;
    store<usize>(this.link, addressOf(next));
    if (next !== null) next.link = this.link;
  }

  contains(address: usize): boolean {
    for (const extent of this.extents) if (extent.contains(address)) return true;
    return false;
  }

  /** The symbol that is called `path`, with or without this cell's prefix. */
  findSymbol(path: string): CellSymbol | null {
    for (const symbol of this.symbols.items) if (withoutCellPrefix(symbol.name) === path) return symbol;
    return null;
  }
}

/** The length of `cell` in `cell::path`, or zero if the name is not mangled. */
export function cellPrefixLength(symbolName: string): usize {
  const bytes = bytesOf(symbolName);
  for (let index: usize = 0; index + 1 < bytes.length; index++) if (bytes[index] === 0x3a) return index;
  return 0;
}

export function withoutCellPrefix(symbolName: string): string {
  const length = cellPrefixLength(symbolName);
  return length === 0 ? symbolName : symbolName.slice(length + 2, symbolName.length);
}
