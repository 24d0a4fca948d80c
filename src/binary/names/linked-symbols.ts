// The symbols and source lines of a linked program, from an ELF file or from a list such as System.map.
import { InputError } from "../../support/errors.js";
import { parseLineTable } from "../dwarf/line-table.js";
import { Executable, isElf } from "../elf/read-executable.js";
import { demangle } from "./demangle.js";

const MAX_SYMBOLS = 1_000_000;
const MAX_LIST_BYTES = 64 << 20;
/** A symbol without a size reaches to the next one, but never further than this. */
const MAX_LABEL_BYTES = 1 << 20;
const MAX_SYMBOL_BYTES = 1 << 30;
const SectionFlag = { writable: 1, loaded: 2, executable: 4, compressed: 0x800 } as const;
/** As nm and /proc/kallsyms print it. The latter may add a module's name. */
const LISTED_SYMBOL = /^([\da-f]{1,16})\s+(\S)\s+(.+?)(?:\s\[\S+\])?$/i;
const UNDEFINED_SYMBOL = /^[Uvw]\s/;

export interface LinkedSymbol {
  name: string;
  start: bigint;
  /** 0 for a further name of an address, and for a label inside a symbol that has a size. */
  size: number;
  kind: "text" | "data" | "rodata";
}

export interface LinkedLine {
  start: bigint;
  end: bigint;
  file: string;
  line: number;
}

/** `limit` is as far as it reaches if it has no size. */
type Label = LinkedSymbol & { limit: bigint };

function refusing(name: string): (reason: string) => never {
  return (reason) => {
    throw new InputError(`Cannot read the symbols of ${name}: ${reason}.`);
  };
}

function bufferOf(file: Uint8Array): Buffer {
  return Buffer.from(file.buffer, file.byteOffset, file.length);
}

function elfLabels(file: Uint8Array, name: string): Label[] {
  return new Executable(bufferOf(file), refusing(name))
    .symbols()
    .filter(({ section }) => (section.flags & SectionFlag.loaded) !== 0)
    .map(({ name, address, size, section }) => ({
      name: demangle(name),
      start: address,
      size: Math.min(size, MAX_SYMBOL_BYTES),
      kind:
        section.flags & SectionFlag.executable
          ? "text"
          : section.flags & SectionFlag.writable
            ? "data"
            : "rodata",
      limit: section.address + BigInt(section.size),
    }));
}

function listedLabels(file: Uint8Array, name: string): Label[] {
  const refuse = refusing(name);
  if (file.length > MAX_LIST_BYTES)
    refuse(`it is no ELF file, and a list may have ${MAX_LIST_BYTES >> 20} MiB at most`);
  const labels = bufferOf(file)
    .toString()
    .split(/\r\n?|\n/)
    .flatMap((written, index): Label[] => {
      const line = written.trim();
      if (line === "" || UNDEFINED_SYMBOL.test(line)) return [];
      const [, address, type, symbol] =
        LISTED_SYMBOL.exec(line) ??
        refuse(
          `it is no ELF file, and line ${index + 1} is not an address, a letter and a name, as in System.map`,
        );
      if (!/[twrdbv]/i.test(type)) return [];
      const kind = /[tw]/i.test(type) ? "text" : /r/i.test(type) ? "rodata" : "data";
      const start = BigInt(`0x${address}`);
      return [{ name: demangle(symbol), start, size: 0, kind, limit: start + BigInt(MAX_LABEL_BYTES) }];
    });
  if (labels.length > 1 && labels.every(({ start }) => start === 0n))
    refuse("every address is 0, as in a /proc/kallsyms that was not read by root");
  return labels;
}

/** In order of address. Those that have a size do not overlap. `name` is for messages. */
export function readLinkedSymbols(file: Uint8Array, name: string): LinkedSymbol[] {
  const labels = isElf(file) ? elfLabels(file, name) : listedLabels(file, name);
  if (labels.length > MAX_SYMBOLS) refusing(name)("it has more than a million symbols");
  labels.sort((a, b) => (a.start < b.start ? -1 : a.start > b.start ? 1 : b.size - a.size));
  let free = 0n;
  return labels.map(({ limit, ...symbol }, index) => {
    const { start, size } = symbol;
    if (start < free) return { ...symbol, size: 0 };
    // Of several labels at one address the last holds the bytes, since a list names a section's start first.
    const next = labels.at(index + 1)?.start ?? limit;
    const room =
      size > 0 ? size : Math.max(0, Math.min(Number((next < limit ? next : limit) - start), MAX_LABEL_BYTES));
    free = start + BigInt(room);
    return { ...symbol, size: room };
  });
}

/** In order of address. None for a list, or for debugging information that is compressed or that we cannot read. */
export function readLinkedLines(file: Uint8Array, name: string): LinkedLine[] {
  if (!isElf(file)) return [];
  const sections = new Executable(bufferOf(file), refusing(name))
    .sections()
    .filter(({ flags }) => (flags & SectionFlag.compressed) === 0);
  const unsigned = (address: number): bigint => BigInt.asUintN(64, BigInt(address));
  try {
    return parseLineTable((wanted) => sections.find((section) => section.name === wanted)?.bytes)
      .filter(({ start, end }) => Number.isSafeInteger(start) && Number.isSafeInteger(end))
      .map((row) => ({ ...row, start: unsigned(row.start), end: unsigned(row.end) }))
      .sort((a, b) => (a.start < b.start ? -1 : a.start > b.start ? 1 : 0));
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}
