// DWARF 4 for GDB, objdump and our own reports: a line table, and a compilation unit that names the functions and globals.
import { portablePath } from "../../support/paths.js";
import { ByteWriter } from "../../binary/byte-writer.js";
import { ExtendedLineOp, LineOp } from "../../binary/dwarf/format.js";
import { RelocationType, sectionOf, type ElfRelocation, type ElfSection } from "../../binary/elf/format.js";
import type { SourcePosition } from "../ir.js";
import { getOrAdd } from "../optimise/ssa.js";
import type { ObjectBuilder } from "./object-builder.js";
import type { EmittedFunction } from "./unwind-tables.js";

const DWARF_VERSION = 4;
const LINE_BASE = -5;
const LINE_RANGE = 14;
const STANDARD_OPERAND_COUNTS = [0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1];
const OPCODE_BASE = STANDARD_OPERAND_COUNTS.length + 1;

const Tag = { compileUnit: 0x11, subprogram: 0x2e, variable: 0x34 } as const;
const Attribute = {
  location: 0x02,
  name: 0x03,
  lines: 0x10,
  lowPc: 0x11,
  highPc: 0x12,
  producer: 0x25,
  file: 0x3a,
  line: 0x3b,
  ranges: 0x55,
} as const;
const DataForm = {
  address: 0x01,
  data4: 0x06,
  string: 0x08,
  unsigned: 0x0f,
  sectionOffset: 0x17,
  expression: 0x18,
} as const;
const Abbreviation = { unit: 1, function: 2, global: 3 } as const;
/** The length and the operation of an expression that is one address. */
const ADDRESS_EXPRESSION = [9, 0x03];

export interface EmittedGlobal {
  name: string;
  section: ElfSection;
  position: SourcePosition;
}

/** A section that is not loaded, and that points into others. */
class DebugSection {
  readonly out = new ByteWriter();
  private readonly relocations: ElfRelocation[] = [];

  constructor(private readonly builder: ObjectBuilder) {}

  point(type: "absolute32" | "absolute64", section: ElfSection, addend = 0): void {
    this.relocations.push({
      offset: this.out.length,
      type: RelocationType[type],
      symbol: this.builder.symbol(section),
      addend,
    });
    this.out.padTo(this.out.length + (type === "absolute32" ? 4 : 8));
  }

  finish(name: string): ElfSection {
    return this.builder.add(sectionOf(name, 0, 1, this.out.finish()), this.relocations);
  }
}

function writeSequence(
  lines: DebugSection,
  { section, code }: EmittedFunction,
  files: Map<string, number>,
): void {
  const { out } = lines;
  out.u8(LineOp.extended, 9, ExtendedLineOp.setAddress);
  lines.point("absolute64", section);
  let row = { offset: 0, file: 1, line: 1 };
  for (const [index, { position }] of code.instructions.entries()) {
    const next = { offset: code.offsets[index], file: files.get(position.file) ?? 1, line: position.line };
    if (index > 0 && next.file === row.file && next.line === row.line) continue;
    if (next.file !== row.file) out.u8(LineOp.setFile).uleb(next.file);
    const [distance, lineStep] = [next.offset - row.offset, next.line - row.line];
    const special = OPCODE_BASE + lineStep - LINE_BASE + LINE_RANGE * distance;
    if (lineStep >= LINE_BASE && lineStep < LINE_BASE + LINE_RANGE && special <= 0xff) out.u8(special);
    else out.u8(LineOp.advanceAddress).uleb(distance).u8(LineOp.advanceLine).sleb(lineStep).u8(LineOp.copy);
    row = next;
  }
  out
    .u8(LineOp.advanceAddress)
    .uleb(section.size - row.offset)
    .u8(LineOp.extended, 1, ExtendedLineOp.endSequence);
}

function lineTable(
  builder: ObjectBuilder,
  files: Map<string, number>,
  functions: readonly EmittedFunction[],
): ElfSection {
  const lines = new DebugSection(builder);
  const { out } = lines;
  out.sized(() => {
    out.u16(DWARF_VERSION).sized(() => {
      out.u8(1, 1, 1); // bytes and operations in an instruction; rows start as statements
      out.u8(LINE_BASE, LINE_RANGE, OPCODE_BASE, ...STANDARD_OPERAND_COUNTS).u8(0); // no directories
      for (const file of files.keys()) out.text(portablePath(file)).u8(0, 0, 0); // no directory, time or size
      out.u8(0);
    });
    for (const emitted of functions) writeSequence(lines, emitted, files);
  });
  return lines.finish(".debug_line");
}

function abbreviations(builder: ObjectBuilder): ElfSection {
  const table = new DebugSection(builder);
  const { out } = table;
  out.u8(
    Abbreviation.unit,
    Tag.compileUnit,
    1,
    Attribute.producer,
    DataForm.string,
    Attribute.name,
    DataForm.string,
  );
  out.u8(Attribute.lowPc, DataForm.address, Attribute.ranges, DataForm.sectionOffset);
  out.u8(Attribute.lines, DataForm.sectionOffset, 0, 0);
  out.u8(Abbreviation.function, Tag.subprogram, 0, Attribute.name, DataForm.string);
  out.u8(Attribute.lowPc, DataForm.address, Attribute.highPc, DataForm.data4, 0, 0);
  out.u8(Abbreviation.global, Tag.variable, 0, Attribute.name, DataForm.string);
  out.u8(Attribute.file, DataForm.unsigned, Attribute.line, DataForm.unsigned);
  out.u8(Attribute.location, DataForm.expression, 0, 0).u8(0);
  return table.finish(".debug_abbrev");
}

function addressRanges(builder: ObjectBuilder, functions: readonly EmittedFunction[]): ElfSection {
  const ranges = new DebugSection(builder);
  for (const { section } of functions)
    for (const offset of [0, section.size]) ranges.point("absolute64", section, offset);
  ranges.out.u64(0).u64(0);
  return ranges.finish(".debug_ranges");
}

export function addDebugInfo(
  builder: ObjectBuilder,
  sourceFile: string,
  functions: readonly EmittedFunction[],
  globals: readonly EmittedGlobal[],
): void {
  const files = new Map([[sourceFile, 1]]);
  for (const { position } of [...functions.flatMap(({ code }) => code.instructions), ...globals])
    getOrAdd(files, position.file, () => files.size + 1);
  const info = new DebugSection(builder);
  const { out } = info;
  out.sized(() => {
    out.u16(DWARF_VERSION);
    info.point("absolute32", abbreviations(builder));
    out.u8(8); // the size of an address
    out.u8(Abbreviation.unit).text("theseus-fi").text(portablePath(sourceFile)).u64(0);
    info.point("absolute32", addressRanges(builder, functions));
    info.point("absolute32", lineTable(builder, files, functions));
    for (const { name, section } of functions) {
      out.u8(Abbreviation.function).text(name);
      info.point("absolute64", section);
      out.u32(section.size);
    }
    for (const { name, section, position } of globals) {
      out
        .u8(Abbreviation.global)
        .text(name)
        .uleb(files.get(position.file) ?? 1);
      out.uleb(position.line).u8(...ADDRESS_EXPRESSION);
      info.point("absolute64", section);
    }
    out.u8(0);
  });
  info.finish(".debug_info");
}
