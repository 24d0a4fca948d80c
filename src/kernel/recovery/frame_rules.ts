// Runs DWARF call-frame programs, which say where a function keeps its caller's registers at each address.
import { copyBytes } from "../base/memory_routines";
import { DwarfReader } from "./dwarf_reader";
import type { FrameDescription } from "./frame_description";

/** A register file, in DWARF's order. */
export const REGISTERS = 17;
export const STACK_POINTER = 7;
export const INSTRUCTION_POINTER = 16;

// A rule is a register's offset from the canonical frame address, or one of these, which no offset can be.
const UNCHANGED = 0;
const UNDEFINED = 1;

enum Operation {
  Nothing = 0x00,
  Advance1 = 0x02,
  Advance2 = 0x03,
  Advance4 = 0x04,
  OffsetExtended = 0x05,
  RestoreExtended = 0x06,
  Undefined = 0x07,
  SameValue = 0x08,
  RememberState = 0x0a,
  RestoreState = 0x0b,
  DefineFrame = 0x0c,
  DefineFrameRegister = 0x0d,
  DefineFrameOffset = 0x0e,
  ArgumentsSize = 0x2e,
  // These three keep an operand in their low six bits.
  Advance = 0x40,
  Offset = 0x80,
  Restore = 0xc0,
}

class Row {
  frameRegister: u64 = 0;
  frameOffset: u64 = 0;
  readonly rules: FixedArray<u64, typeof REGISTERS> = fixedArray<u64, typeof REGISTERS>();

  copyFrom(other: Row): void {
    copyBytes(addressOf(this), addressOf(other), sizeOf<Inline<Row>>());
  }
}

export class FrameRules {
  private readonly row: Inline<Row> = new Row();
  private readonly initial: Inline<Row> = new Row();
  /** Compilers nest remembered states one deep. */
  private readonly remembered: Inline<Row> = new Row();
  private location: usize = 0;

  /** False if the program uses an operation that is not supported. */
  evaluate(frame: FrameDescription, address: usize): boolean {
    repeatFillWords(this.row.rules.address, UNCHANGED, REGISTERS);
    this.location = frame.functionStart;
    if (!this.run(frame, frame.commonProgram, frame.commonProgramEnd, address)) return false;
    this.initial.copyFrom(this.row);
    return this.run(frame, frame.program, frame.programEnd, address);
  }

  /** Works out the caller's registers from the frame's own. False if it has no return address. */
  stepOut(own: Slice<u64>, caller: Slice<u64>): boolean {
    const row = this.row;
    if (row.frameRegister >= REGISTERS || row.rules[INSTRUCTION_POINTER] <= UNDEFINED) return false;
    const frameAddress = own[row.frameRegister] + row.frameOffset;
    for (let register: usize = 0; register < REGISTERS; register++) {
      const rule = row.rules[register];
      if (rule > UNDEFINED) caller[register] = load<u64>(frameAddress + rule);
      else caller[register] = register === STACK_POINTER ? frameAddress : own[register];
    }
    return true;
  }

  /** The canonical frame address: just above the return address, or above what the processor pushed. */
  frameAddress(own: Slice<u64>): usize {
    return own[this.row.frameRegister] + this.row.frameOffset;
  }

  private run(frame: FrameDescription, start: usize, end: usize, address: usize): boolean {
    const reader = new DwarfReader(start);
    while (reader.address < end && this.location <= address) {
      const code = u32(reader.byte());
      const operand = u64(code & 0x3f);
      if (code >= Operation.Restore) this.restore(operand);
      else if (code >= Operation.Offset) this.setRule(operand, reader.uleb() * frame.dataAlignment);
      else if (code >= Operation.Advance) this.location += operand * frame.codeAlignment;
      else if (!this.runExtended(frame, code, reader)) return false;
    }
    return true;
  }

  private runExtended(frame: FrameDescription, code: u32, reader: DwarfReader): boolean {
    const row = this.row;
    if (code === Operation.DefineFrameOffset) row.frameOffset = reader.uleb();
    else if (code === Operation.DefineFrameRegister) row.frameRegister = reader.uleb();
    else if (code === Operation.DefineFrame) {
      row.frameRegister = reader.uleb();
      row.frameOffset = reader.uleb();
    } else if (code === Operation.Advance1) this.location += u64(reader.byte()) * frame.codeAlignment;
    else if (code === Operation.Advance2) this.location += reader.unsigned16() * frame.codeAlignment;
    else if (code === Operation.Advance4) this.location += reader.unsigned32() * frame.codeAlignment;
    else if (code === Operation.OffsetExtended)
      this.setRule(reader.uleb(), reader.uleb() * frame.dataAlignment);
    else if (code === Operation.RestoreExtended) this.restore(reader.uleb());
    else if (code === Operation.Undefined) this.setRule(reader.uleb(), UNDEFINED);
    else if (code === Operation.SameValue) this.setRule(reader.uleb(), UNCHANGED);
    else if (code === Operation.RememberState) this.remembered.copyFrom(row);
    else if (code === Operation.RestoreState) row.copyFrom(this.remembered);
    else if (code === Operation.ArgumentsSize) reader.uleb();
    else return code === Operation.Nothing;
    return true;
  }

  private setRule(register: u64, rule: u64): void {
    if (register < REGISTERS) this.row.rules[register] = rule;
  }

  private restore(register: u64): void {
    if (register < REGISTERS) this.row.rules[register] = this.initial.rules[register];
  }
}
