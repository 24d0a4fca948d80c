// Reads .eh_frame and the call-site tables of .gcc_except_table, from the pristine object.
import { InputError } from "../../support/errors.js";
import { ByteReader } from "../byte-reader.js";
import { type FrameProgram, type FrameRules, RETURN_COLUMN, rulesAt } from "./frame-program.js";
import type { LinkedSection } from "./object-info.js";

/** Link addresses. `pad` is null where nothing is to be dropped. */
export interface CallSite {
  start: number;
  end: number;
  pad: number | null;
}

/** How to leave one function. */
export interface FunctionFrames {
  start: number;
  end: number;
  /** Its caller was interrupted, so that address is of an instruction to come, and not a return address. */
  isInterruptFrame: boolean;
  callSites: CallSite[];
  /** Null where the rules use a form that we do not read. */
  rulesAt(linkAddress: number): FrameRules | null;
  /** Throws an InputError that starts with `place`, unless all of its rules can be followed. */
  check(place: string): void;
}

interface CommonEntry extends Omit<FrameProgram, "own" | "place"> {
  augmentation: string;
  addressEncoding: number;
  lsdaEncoding: number;
}

const OMITTED = 0xff;
const RELATIVE = 0x10;
const INDIRECT = 0x80;
const LONG_RECORD = 0xffff_ffff;
const POINTER_FORMS: Partial<Record<number, (reader: ByteReader) => number>> = {
  0x0: (reader) => reader.u64(),
  0x1: (reader) => reader.uleb(),
  0x2: (reader) => reader.u16(),
  0x3: (reader) => reader.u32(),
  0x4: (reader) => reader.u64(),
  0x9: (reader) => reader.sleb(),
  0xa: (reader) => (reader.u16() << 16) >> 16,
  0xb: (reader) => reader.u32() | 0,
  0xc: (reader) => reader.i64(),
};

/** `base` is the address of the reader's first byte. Zero stays zero. */
function readPointer(reader: ByteReader, encoding: number, base = 0): number {
  if (encoding === OMITTED) return 0;
  const place = base + reader.offset;
  const read = POINTER_FORMS[encoding & ~RELATIVE];
  const value = read?.(reader) ?? reader.fail(`a pointer has the encoding 0x${encoding.toString(16)}`);
  return value !== 0 && (encoding & RELATIVE) !== 0 ? place + value : value;
}

/** Reads an FDE's or a CIE's augmentation data with `read`, and moves on to its end. */
function withinData(reader: ByteReader, read: () => void): void {
  const end = reader.uleb() + reader.offset;
  read();
  reader.bytes(end - reader.offset);
}

function readCommonEntry(reader: ByteReader, end: number): CommonEntry {
  const [version, augmentation] = [reader.u8(), reader.text()];
  if (version !== 1 && version !== 3) reader.fail(`a CIE has the version ${version}`);
  if (!/^(z[RLPS]*)?$/.test(augmentation))
    reader.fail(`a CIE has the augmentation ${JSON.stringify(augmentation.slice(0, 20))}`);
  const [codeAlignment, dataAlignment, returnColumn] = [reader.uleb(), reader.sleb(), reader.uleb()];
  if (returnColumn !== RETURN_COLUMN) reader.fail(`a CIE has its return address in column ${returnColumn}`);
  let [addressEncoding, lsdaEncoding] = [0, OMITTED];
  if (augmentation !== "")
    withinData(reader, () => {
      for (const letter of augmentation)
        if (letter === "R") addressEncoding = reader.u8();
        else if (letter === "L") lsdaEncoding = reader.u8();
        else if (letter === "P") readPointer(reader, reader.u8() & ~INDIRECT);
    });
  const common = reader.bytes(end - reader.offset);
  return { augmentation, codeAlignment, dataAlignment, addressEncoding, lsdaEncoding, common };
}

function rulesOrNull(program: FrameProgram, offset: number): FrameRules | null {
  try {
    return rulesAt(program, offset);
  } catch (error) {
    if (error instanceof InputError) return null;
    throw error;
  }
}

function readCallSites({ address, bytes }: LinkedSection, lsda: number, start: number): CallSite[] {
  const header = new ByteReader(bytes, ".gcc_except_table", lsda - address);
  const padBase = readPointer(header, header.u8(), address) || start;
  if (header.u8() !== OMITTED) header.uleb(); // the table of types
  const encoding = header.u8();
  const table = new ByteReader(header.bytes(header.uleb()), ".gcc_except_table");
  const sites: CallSite[] = [];
  while (!table.atEnd) {
    const [offset, length, pad] = [0, 1, 2].map(() => readPointer(table, encoding));
    table.uleb(); // the action
    sites.push({
      start: start + offset,
      end: start + offset + length,
      pad: pad === 0 ? null : padBase + pad,
    });
  }
  return sites;
}

export function parseFrameTable(
  section: LinkedSection | undefined,
  sectionHolding: (linkAddress: number) => LinkedSection | undefined,
): FunctionFrames[] {
  if (section === undefined) return [];
  const reader = new ByteReader(section.bytes, ".eh_frame");
  const commonEntries = new Map<number, CommonEntry>();
  const functions: FunctionFrames[] = [];
  while (!reader.atEnd) {
    const [offset, length] = [reader.offset, reader.u32()];
    if (length === 0) break;
    if (length === LONG_RECORD) reader.fail("a record has a 64-bit length");
    const [end, distance] = [reader.offset + length, reader.u32()];
    if (distance === 0) {
      commonEntries.set(offset, readCommonEntry(reader, end));
      continue;
    }
    const entry = commonEntries.get(offset + 4 - distance) ?? reader.fail(`the FDE at ${offset} has no CIE`);
    const start = readPointer(reader, entry.addressEncoding, section.address);
    const size = readPointer(reader, entry.addressEncoding & 0xf);
    let lsda = 0;
    if (entry.augmentation !== "")
      withinData(reader, () => (lsda = readPointer(reader, entry.lsdaEncoding, section.address)));
    const exceptTable = sectionHolding(lsda);
    const program = { ...entry, place: ".eh_frame", own: reader.bytes(end - reader.offset) };
    const known = new Map<number, FrameRules | null>();
    functions.push({
      start,
      end: start + size,
      isInterruptFrame: entry.augmentation.includes("S"),
      callSites: exceptTable === undefined ? [] : readCallSites(exceptTable, lsda, start),
      rulesAt(linkAddress) {
        if (!known.has(linkAddress)) known.set(linkAddress, rulesOrNull(program, linkAddress - start));
        return known.get(linkAddress) ?? null;
      },
      check: (place) => void rulesAt({ ...program, place }, Infinity),
    });
  }
  return functions;
}
