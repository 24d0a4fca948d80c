// Finds a function's entry in its cell's `.eh_frame`, and its landing pads in `.gcc_except_table`.
import type { LoadedCell } from "../cells/cell_metadata";
import { DwarfReader, OMITTED } from "./dwarf_reader";

// The letters of a CIE's augmentation.
const HAS_DATA: u8 = 0x7a;
const HAS_LSDA: u8 = 0x4c;
const HAS_PERSONALITY: u8 = 0x50;
const HAS_ENCODING: u8 = 0x52;
const IS_SIGNAL_FRAME: u8 = 0x53;

/** What `landingPad` returns for an address before the function's first call site. */
export const NO_CALL_SITE = 0xffff_ffff_ffff_ffff;

/** One FDE, with what its CIE adds. */
export class FrameDescription {
  functionStart: usize = 0;
  codeAlignment: u64 = 0;
  dataAlignment: u64 = 0;
  commonProgram: usize = 0;
  commonProgramEnd: usize = 0;
  program: usize = 0;
  programEnd: usize = 0;
  /** The caller was interrupted: its address is that of an instruction, and not a return address. */
  isInterruptFrame: boolean = false;
  /** Another compiler made the function, for a runtime that calls a routine to choose its landing pad. */
  hasPersonality: boolean = false;
  private hasData: boolean = false;
  private pointerEncoding: u8 = 0;
  private lsdaEncoding: u8 = 0;
  private lsda: usize = 0;

  /** False if no entry covers the address. */
  find(cell: LoadedCell, address: usize): boolean {
    const reader = new DwarfReader(cell.frames.start);
    let lastCie: usize = 0;
    while (cell.frames.contains(reader.address)) {
      const length = reader.unsigned32();
      if (length === 0) break;
      const body = reader.address;
      const cieDistance = reader.unsigned32();
      if (cieDistance !== 0) {
        if (body - cieDistance !== lastCie) this.readCie(body - cieDistance);
        lastCie = body - cieDistance;
        this.functionStart = reader.pointer(this.pointerEncoding);
        if (address - this.functionStart < reader.value(this.pointerEncoding)) {
          this.readFdeData(reader);
          this.programEnd = body + length;
          return true;
        }
      }
      reader.address = body + length;
    }
    return false;
  }

  /**
   * The pad of the call site that covers the address, or else of the closest one before it, which is Theseus's guess
   * for a fault between calls. Zero if there is nothing to clean up.
   */
  landingPad(address: usize): usize {
    if (this.lsda === 0) return 0;
    const reader = new DwarfReader(this.lsda);
    const baseEncoding = reader.byte();
    const base = baseEncoding === OMITTED ? this.functionStart : reader.pointer(baseEncoding);
    if (reader.byte() !== OMITTED) reader.uleb();
    const encoding = reader.byte();
    const tableSize = reader.uleb();
    const end = reader.address + tableSize;
    let closest: usize = NO_CALL_SITE;
    while (reader.address < end) {
      const start = this.functionStart + reader.value(encoding);
      if (start > address) break;
      const length = reader.value(encoding);
      const pad = reader.value(encoding);
      reader.uleb();
      closest = pad === 0 ? 0 : base + pad;
      if (address - start < length) break;
    }
    return closest;
  }

  private readCie(start: usize): void {
    const reader = new DwarfReader(start);
    this.commonProgramEnd = start + 4 + reader.unsigned32();
    reader.address += 5; // its id and version
    const letters = new DwarfReader(reader.address);
    while (reader.byte() !== 0);
    this.codeAlignment = reader.uleb();
    this.dataAlignment = reader.sleb();
    reader.uleb(); // the return address's column, which is fixed on x86-64
    this.pointerEncoding = 0;
    this.lsdaEncoding = OMITTED;
    this.isInterruptFrame = false;
    this.hasPersonality = false;
    this.hasData = letters.byte() === HAS_DATA;
    this.commonProgram = reader.address;
    if (!this.hasData) return;
    const dataSize = reader.uleb();
    this.commonProgram = reader.address + dataSize;
    for (let letter = letters.byte(); letter !== 0; letter = letters.byte())
      if (letter === HAS_ENCODING) this.pointerEncoding = reader.byte();
      else if (letter === HAS_LSDA) this.lsdaEncoding = reader.byte();
      else if (letter === IS_SIGNAL_FRAME) this.isInterruptFrame = true;
      else if (letter === HAS_PERSONALITY) {
        this.hasPersonality = true;
        reader.value(reader.byte());
      }
  }

  private readFdeData(reader: DwarfReader): void {
    const dataSize: u64 = this.hasData ? reader.uleb() : 0;
    this.program = reader.address + dataSize;
    this.lsda = this.lsdaEncoding === OMITTED ? 0 : reader.pointer(this.lsdaEncoding);
  }
}
