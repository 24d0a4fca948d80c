// Writes .eh_frame and .gcc_except_table. docs/unwinding.md gives the subset of each format that is used.
import { ByteWriter } from "../../binary/byte-writer.js";
import {
  RelocationType,
  SectionFlag,
  sectionOf,
  type ElfRelocation,
  type ElfSection,
} from "../../binary/elf/format.js";
import { getOrAdd } from "../optimise/ssa.js";
import { FRAME_AT_ENTRY, type Frame, type Label } from "./assembler.js";
import type { Landing, UnwindMode } from "./landing-pads.js";
import type { MachineCode } from "./machine-code.js";
import type { ObjectBuilder } from "./object-builder.js";
import { DWARF_COLUMNS, RETURN_ADDRESS_COLUMN } from "./registers.js";

export interface EmittedFunction {
  readonly name: string;
  readonly section: ElfSection;
  readonly code: MachineCode;
  readonly landings: readonly Landing[];
  /** Its caller's rip is that of an interrupted instruction, not a return address. */
  readonly isInterruptFrame: boolean;
}

const Cfa = {
  advance: 0x40,
  offset: 0x80,
  restore: 0xc0,
  advance1: 0x02,
  advance2: 0x03,
  advance4: 0x04,
  undefined: 0x07,
  define: 0x0c,
  defineOffset: 0x0e,
} as const;
const Pointer = { uleb128: 0x01, relativeSigned4: 0x1b, omitted: 0xff } as const;
const CIE_VERSION = 1;
const DATA_ALIGNMENT = -8;

function writeChanges(out: ByteWriter, from: Frame, to: Frame): void {
  if (to.base !== from.base) out.u8(Cfa.define).uleb(DWARF_COLUMNS[to.base]).uleb(to.depth);
  else if (to.depth !== from.depth) out.u8(Cfa.defineOffset).uleb(to.depth);
  for (const column of from.saved.keys()) if (!to.saved.has(column)) out.u8(Cfa.restore | column);
  for (const [column, rule] of to.saved) {
    if (from.saved.get(column) === rule) continue;
    if (rule === "undefined") out.u8(Cfa.undefined).uleb(column);
    else out.u8(Cfa.offset | column).uleb(rule / DATA_ALIGNMENT);
  }
}

function writeAdvance(out: ByteWriter, distance: number): void {
  if (distance >= 0x10000) out.u8(Cfa.advance4).u32(distance);
  else if (distance >= 0x100) out.u8(Cfa.advance2).u16(distance);
  else if (distance >= 0x40) out.u8(Cfa.advance1, distance);
  else if (distance > 0) out.u8(Cfa.advance | distance);
}

function writeFrameProgram(out: ByteWriter, { instructions, offsets }: MachineCode): void {
  let [described, describedAt] = [FRAME_AT_ENTRY, 0];
  for (const [index, { frame }] of instructions.entries()) {
    if (frame === described) continue;
    const changes = new ByteWriter();
    writeChanges(changes, described, frame);
    described = frame;
    if (changes.length === 0) continue;
    writeAdvance(out, offsets[index] - describedAt);
    out.bytes(changes.finish());
    describedAt = offsets[index];
  }
}

function writeCie(out: ByteWriter, augmentation: string): number {
  const start = out.length;
  const encodings = augmentation.includes("L") ? 2 : 1;
  out.sized(() => {
    out.u32(0).u8(CIE_VERSION).text(augmentation).uleb(1).sleb(DATA_ALIGNMENT).u8(RETURN_ADDRESS_COLUMN);
    out.uleb(encodings).bytes(new Array<number>(encodings).fill(Pointer.relativeSigned4));
    writeChanges(out, { base: -1, depth: 0, saved: new Map() }, FRAME_AT_ENTRY);
    out.align(8);
  });
  return start;
}

interface CallSite {
  start: number;
  end: number;
  pad: number;
}

/**
 * Synchronous tables cover calls, and asynchronous ones every byte. An interrupted frame is looked up at the
 * first byte of an instruction and a caller at the last byte of its call, so one call can have two pads. As in LLVM,
 * a row without a pad takes in the whole gap before its call.
 */
function callSitesOf(
  { code: { instructions, offsets }, landings }: EmittedFunction,
  mode: UnwindMode,
): CallSite[] {
  const sites: CallSite[] = [];
  const cover = (start: number, end: number, label: Label | null): void => {
    const pad = label === null ? 0 : offsets[label.index];
    const last = sites.at(-1);
    if (last?.pad === pad) last.end = end;
    else sites.push({ start: pad === 0 ? (last?.end ?? 0) : start, end, pad });
  };
  for (const [index, { before, duringCall }] of landings.entries()) {
    const [start, end] = [offsets[index], offsets[index + 1]];
    const isCall = instructions[index].debtsDuringCall !== undefined;
    if (mode === "async") cover(start, isCall ? start + 1 : end, before);
    if (isCall) cover(mode === "async" ? start + 1 : start, end, duringCall);
  }
  return sites;
}

/** Returns the offset of the function's LSDA, or null if it needs none. */
function writeLsda(out: ByteWriter, sites: readonly CallSite[]): number | null {
  if (sites.every(({ pad }) => pad === 0)) return null;
  const table = new ByteWriter();
  for (const { start, end, pad } of sites)
    table
      .uleb(start)
      .uleb(end - start)
      .uleb(pad)
      .uleb(0); // no action: a cleanup
  const offset = out.length;
  out.u8(Pointer.omitted, Pointer.omitted, Pointer.uleb128).uleb(table.length).bytes(table.finish());
  return offset;
}

export function addUnwindTables(
  builder: ObjectBuilder,
  functions: readonly EmittedFunction[],
  mode: UnwindMode,
): void {
  const lsdas = new ByteWriter();
  const lsdaOffsets = functions.map((emitted) => writeLsda(lsdas, callSitesOf(emitted, mode)));
  const exceptTable = sectionOf(".gcc_except_table", SectionFlag.alloc, 4, lsdas.finish());
  if (exceptTable.size > 0) builder.add(exceptTable);

  const out = new ByteWriter();
  const relocations: ElfRelocation[] = [];
  const writePointer = (section: ElfSection, addend: number): void => {
    relocations.push({
      offset: out.length,
      type: RelocationType.pc32,
      symbol: builder.symbol(section),
      addend,
    });
    out.u32(0);
  };
  const cies = new Map<string, number>();
  for (const [index, { section, code, isInterruptFrame }] of functions.entries()) {
    const lsda = lsdaOffsets[index];
    const augmentation = isInterruptFrame ? "zRS" : lsda === null ? "zR" : "zLR";
    const cie = getOrAdd(cies, augmentation, () => writeCie(out, augmentation));
    out.sized(() => {
      out.u32(out.length - cie);
      writePointer(section, 0);
      out.u32(section.size).uleb(lsda === null ? 0 : 4);
      if (lsda !== null) writePointer(exceptTable, lsda);
      writeFrameProgram(out, code);
      out.align(8);
    });
  }
  builder.add(sectionOf(".eh_frame", SectionFlag.alloc, 8, out.finish()), relocations);
}
