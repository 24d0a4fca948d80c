import { ELF_CLASS_64 } from "../../binary/elf/format.js";
import { isElf } from "../../binary/elf/read-executable.js";
import { writeSymbolFile } from "../../binary/elf/write-symbol-file.js";
import {
  type LinkedLine,
  type LinkedSymbol,
  readLinkedLines,
  readLinkedSymbols,
} from "../../binary/names/linked-symbols.js";
import { byStart, type Range } from "../../injector/address-set.js";
import { nameHint } from "../../injector/selection.js";
import { InputError } from "../../support/errors.js";

const ELF_CLASS_OFFSET = 4;

export interface SymbolFile {
  name: string;
  bytes: Uint8Array;
}

export interface KernelSymbol extends LinkedSymbol, Range {
  /** The name of its file. */
  cell: string;
}

/** Sorted. Where two overlap, the one that starts first stays. */
function withoutOverlaps<Item extends Range>(items: Item[]): Item[] {
  let free = 0n;
  return items.sort(byStart).filter(({ start, end }) => {
    if (start < free || end <= start) return false;
    free = end;
    return true;
  });
}

/** The symbols of all of a kernel's symbol files, by virtual address. */
export class KernelSymbols {
  /** Sorted, and without overlaps. */
  readonly placed: KernelSymbol[];
  private readonly all: KernelSymbol[];

  constructor(private readonly files: readonly SymbolFile[]) {
    this.all = files.flatMap(({ name: cell, bytes }) =>
      readLinkedSymbols(bytes, cell).map(({ name, start, size, kind }) => ({
        name,
        start,
        size,
        kind,
        end: start + BigInt(size),
        cell,
      })),
    );
    this.placed = withoutOverlaps([...this.all]);
  }

  /** Sorted, and without overlaps. */
  lines(): LinkedLine[] {
    return withoutOverlaps(this.files.flatMap(({ name, bytes }) => readLinkedLines(bytes, name)));
  }

  has(cell: string): boolean {
    return this.all.some((symbol) => symbol.cell === cell);
  }

  /** For GDB: the first ELF file of that class, or else a file made of all symbols. */
  program(bits: 32 | 64): Uint8Array {
    const elf = this.files.find(({ bytes }) => isElf(bytes) && bytes[ELF_CLASS_OFFSET] === bits / 32);
    return elf?.bytes ?? writeSymbolFile(this.all.toSorted(byStart), bits);
  }

  get hasElf64(): boolean {
    return this.files.some(({ bytes }) => isElf(bytes) && bytes[ELF_CLASS_OFFSET] === ELF_CLASS_64);
  }

  entriesOf(name: string): bigint[] {
    if (this.all.length === 0)
      throw new InputError(
        `the kernel has no symbols to find ${name} among. Give an ELF file or a System.map in symbol-files.`,
      );
    const functions = this.all.filter(({ kind }) => kind === "text");
    const found = functions.filter((symbol) => symbol.name === name).map(({ start }) => start);
    if (found.length > 0) return [...new Set(found)];
    throw new InputError(
      `the kernel has no function ${name}. ${nameHint(
        name,
        functions.map((symbol) => symbol.name),
      )}`,
    );
  }
}
