// Reads .debug_line, in DWARF 2 to 5.
import { ByteReader } from "../byte-reader.js";
import { ExtendedLineOp, LineOp } from "./format.js";

/** The link addresses from `start` up to `end` came from this line. */
export interface LineRow {
  start: number;
  end: number;
  file: string;
  line: number;
}

export type SectionByName = (name: string) => Uint8Array | undefined;

const Content = { path: 1, directory: 2 } as const;
const Form = {
  data2: 0x05,
  string: 0x08,
  data1: 0x0b,
  stringOffset: 0x0e,
  unsigned: 0x0f,
  data16: 0x1e,
  lineStringOffset: 0x1f,
} as const;

interface Header {
  instructionLength: number;
  lineBase: number;
  lineRange: number;
  /** Of the standard opcodes, from opcode 1. */
  operandCounts: Uint8Array;
  files: string[];
}

export function parseLineTable(sectionOf: SectionByName): LineRow[] {
  const table = new ByteReader(sectionOf(".debug_line") ?? new Uint8Array(), ".debug_line");
  const rows: LineRow[] = [];
  while (!table.atEnd) {
    const unit = new ByteReader(table.bytes(table.u32()), ".debug_line");
    runProgram(unit, readHeader(unit, sectionOf), rows);
  }
  return rows;
}

/** The files of the table at an offset, by their numbers. */
export function filesOfLineTable(sectionOf: SectionByName, offset: number): string[] {
  const table = new ByteReader(sectionOf(".debug_line") ?? new Uint8Array(), ".debug_line", offset);
  return readHeader(new ByteReader(table.bytes(table.u32()), ".debug_line"), sectionOf).files;
}

function readHeader(unit: ByteReader, sectionOf: SectionByName): Header {
  const version = unit.u16();
  if (version >= 5) unit.bytes(2); // the sizes of an address and of a segment
  const header = new ByteReader(unit.bytes(unit.u32()), ".debug_line");
  const instructionLength = header.u8();
  header.bytes(version >= 4 ? 2 : 1); // operations in an instruction; whether rows start as statements
  const lineBase = (header.u8() << 24) >> 24;
  const lineRange = header.u8();
  const operandCounts = header.bytes(header.u8() - 1);
  const files = version >= 5 ? readDescribedFiles(header, sectionOf) : readListedFiles(header);
  return { instructionLength, lineBase, lineRange, operandCounts, files };
}

function within(directory: string | undefined, file: string): string {
  return directory && !file.startsWith("/") ? `${directory}/${file}` : file;
}

/** Before DWARF 5, directories and files count from 1. */
function readListedFiles(header: ByteReader): string[] {
  const [directories, files] = [[""], [""]];
  for (let name = header.text(); name !== ""; name = header.text()) directories.push(name);
  for (let name = header.text(); name !== ""; name = header.text()) {
    const [directory] = [header.uleb(), header.uleb(), header.uleb()];
    files.push(within(directories[directory], name));
  }
  return files;
}

function readDescribedFiles(header: ByteReader, sectionOf: SectionByName): string[] {
  const readEntries = (): Map<number, string | number>[] => {
    const fields = Array.from({ length: header.u8() }, () => [header.uleb(), header.uleb()]);
    const entries = [];
    for (let left = header.uleb(); left > 0 && fields.length > 0; left--)
      entries.push(new Map(fields.map(([content, form]) => [content, readForm(header, form, sectionOf)])));
    return entries;
  };
  const directories = readEntries().map((entry) => String(entry.get(Content.path)));
  return readEntries().map((entry) =>
    within(directories[Number(entry.get(Content.directory) ?? 0)], String(entry.get(Content.path))),
  );
}

function readForm(header: ByteReader, form: number, sectionOf: SectionByName): string | number {
  const textIn = (name: string): string =>
    new ByteReader(sectionOf(name) ?? new Uint8Array(), name, header.u32()).text();
  switch (form) {
    case Form.string:
      return header.text();
    case Form.stringOffset:
      return textIn(".debug_str");
    case Form.lineStringOffset:
      return textIn(".debug_line_str");
    case Form.unsigned:
      return header.uleb();
    case Form.data1:
      return header.u8();
    case Form.data2:
      return header.u16();
    case Form.data16:
      return Buffer.from(header.bytes(16)).toString("hex");
    default:
      return header.fail(`form ${form} is not supported`);
  }
}

function runProgram(program: ByteReader, header: Header, rows: LineRow[]): void {
  const { instructionLength, lineBase, lineRange, operandCounts, files } = header;
  const firstSpecial = operandCounts.length + 1;
  let state = { address: 0, file: 1, line: 1 };
  let open: typeof state | null = null;
  /** The linker has dropped this sequence's code. */
  let isGone = false;
  const emit = (): void => {
    if (!isGone && open !== null && state.address > open.address && open.line > 0)
      rows.push({ start: open.address, end: state.address, file: files[open.file] ?? "", line: open.line });
    open = { ...state };
  };
  const distanceOf = (opcode: number): number =>
    Math.floor((opcode - firstSpecial) / lineRange) * instructionLength;

  while (!program.atEnd) {
    const opcode = program.u8();
    if (opcode >= firstSpecial) {
      state.address += distanceOf(opcode);
      state.line += lineBase + ((opcode - firstSpecial) % lineRange);
      emit();
    } else if (opcode === LineOp.extended) {
      const length = program.uleb();
      const operands = new ByteReader(program.bytes(length), ".debug_line");
      const extended = operands.u8();
      if (extended === ExtendedLineOp.setAddress) {
        // As negative numbers, the addresses of a kernel in the upper half stay exact.
        state.address = length === 5 ? operands.u32() : operands.i64();
        isGone = state.address === 0;
      }
      if (extended !== ExtendedLineOp.endSequence) continue;
      emit();
      [state, open] = [{ address: 0, file: 1, line: 1 }, null];
    } else if (opcode === LineOp.copy) emit();
    else if (opcode === LineOp.advanceAddress) state.address += program.uleb() * instructionLength;
    else if (opcode === LineOp.advanceLine) state.line += program.sleb();
    else if (opcode === LineOp.setFile) state.file = program.uleb();
    else if (opcode === LineOp.constantAddAddress) state.address += distanceOf(0xff);
    else if (opcode === LineOp.fixedAdvanceAddress) state.address += program.u16();
    else for (let left = operandCounts[opcode - 1]; left > 0; left--) program.uleb();
  }
}
