// An ELF executable that holds nothing but symbols, for a debugger that reads the bytes from a running program.
import { ByteWriter } from "../byte-writer.js";
import type { LinkedSymbol } from "../names/linked-symbols.js";
import {
  ELF_LITTLE_ENDIAN,
  ELF_MACHINE_I386,
  ELF_MACHINE_X86_64,
  ELF_MAGIC,
  SectionFlag,
  SectionType,
  SymbolBinding,
  SymbolType,
} from "./format.js";

const [ELF_EXECUTABLE, ELF_VERSION] = [2, 1];
/** Higher indices are special. Symbols that would need more sections are left out. */
const MAX_SECTIONS = 0xfe00;
const MAX_GAP = 1n << 20n;
const SIZES = { 32: { header: 52, section: 40, symbol: 16 }, 64: { header: 64, section: 64, symbol: 24 } };

interface Span {
  isCode: boolean;
  start: bigint;
  end: bigint;
  symbols: LinkedSymbol[];
}

/** Neighbours of one kind share a section. */
function spansOf(symbols: readonly LinkedSymbol[]): Span[] {
  const spans: Span[] = [];
  for (const symbol of symbols) {
    const { start } = symbol;
    const [isCode, end, last] = [symbol.kind === "text", start + BigInt(symbol.size), spans.at(-1)];
    if (last === undefined || (start >= last.end && (last.isCode !== isCode || start - last.end > MAX_GAP)))
      spans.push({ isCode, start, end, symbols: [symbol] });
    else {
      last.symbols.push(symbol);
      if (end > last.end) last.end = end;
    }
  }
  return spans.slice(0, MAX_SECTIONS);
}

/** `symbols` are in order of address. */
export function writeSymbolFile(symbols: readonly LinkedSymbol[], bits: 32 | 64): Uint8Array {
  const sizes = SIZES[bits];
  const words = (out: ByteWriter, ...values: (bigint | number)[]): ByteWriter => {
    for (const value of values)
      out.bytes(new Uint8Array(BigUint64Array.of(BigInt(value)).buffer, 0, bits / 8));
    return out;
  };
  const names = new ByteWriter().u8(0);
  const nameAt = (name: string): number => {
    const offset = names.length;
    names.text(name);
    return offset;
  };
  const headers = new ByteWriter().padTo(sizes.section);
  const table = new ByteWriter().padTo(sizes.symbol);
  const [codeName, dataName, tableName, namesName] = [".text", ".data", ".symtab", ".strtab"].map(nameAt);

  const spans = spansOf(symbols.filter(({ start }) => start >> BigInt(bits) === 0n));
  spans.forEach(({ isCode, start, end, symbols: members }, index) => {
    const flags = SectionFlag.alloc | (isCode ? SectionFlag.execute : SectionFlag.write);
    headers.u32(isCode ? codeName : dataName).u32(SectionType.nobits);
    words(
      words(headers, flags, start, sizes.header, end - start)
        .u32(0)
        .u32(0),
      1,
      0,
    );
    for (const { name, kind, start: address, size } of members) {
      const info = (SymbolBinding.global << 4) | (kind === "text" ? SymbolType.function : SymbolType.object);
      table.u32(nameAt(name));
      if (bits === 32) words(table, address, size);
      table.u8(info, 0).u16(index + 1);
      if (bits === 64) words(table, address, size);
    }
  });
  const [namesIndex, firstGlobal] = [spans.length + 2, 1];
  const namesOffset = sizes.header + table.length;
  words(headers.u32(tableName).u32(SectionType.symtab), 0, 0, sizes.header, table.length);
  words(headers.u32(namesIndex).u32(firstGlobal), bits / 8, sizes.symbol);
  words(headers.u32(namesName).u32(SectionType.strtab), 0, 0, namesOffset, names.align(8).length);
  words(headers.u32(0).u32(0), 1, 0);

  const file = new ByteWriter().u8(...ELF_MAGIC, bits / 32, ELF_LITTLE_ENDIAN, ELF_VERSION).padTo(16);
  file
    .u16(ELF_EXECUTABLE)
    .u16(bits === 64 ? ELF_MACHINE_X86_64 : ELF_MACHINE_I386)
    .u32(ELF_VERSION);
  words(file, 0, 0, namesOffset + names.length).u32(0); // no entry, program headers or flags
  file
    .u16(sizes.header)
    .u16(0)
    .u16(0)
    .u16(sizes.section)
    .u16(namesIndex + 1)
    .u16(namesIndex);
  return file.bytes(table.finish()).bytes(names.finish()).bytes(headers.finish()).finish();
}
