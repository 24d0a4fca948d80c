// Runs DWARF call-frame programs, which say where a function keeps its caller's registers at each address. The host's
// src/binary/dwarf/frame-program.ts takes the same operations, and refuses a user's cell that has any other.
import { copyBytes } from "../base/memory_routines";
import { evaluateExpression } from "./dwarf_expression";
import { DwarfReader } from "./dwarf_reader";
import type { FrameDescription } from "./frame_description";

/** A register file, in DWARF's order. */
export const REGISTERS = 17;
export const STACK_POINTER = 7;
export const INSTRUCTION_POINTER = 16;
/** Where a landing pad of C++ learns which of its handlers is meant. Zero is none. */
const HANDLER_SELECTOR = 1;

/** Where the caller's value of a register is. Offsets are from the canonical frame address. */
enum Rule {
  Unchanged,
  Undefined,
  AtOffset,
  IsOffset,
  InRegister,
  AtExpression,
  IsExpression,
}

enum Operation {
  Nothing = 0x00,
  Advance1 = 0x02,
  Advance2 = 0x03,
  Advance4 = 0x04,
  OffsetExtended = 0x05,
  RestoreExtended = 0x06,
  Undefined = 0x07,
  SameValue = 0x08,
  Register = 0x09,
  RememberState = 0x0a,
  RestoreState = 0x0b,
  DefineFrame = 0x0c,
  DefineFrameRegister = 0x0d,
  DefineFrameOffset = 0x0e,
  DefineFrameExpression = 0x0f,
  Expression = 0x10,
  SignedOffset = 0x11,
  DefineFrameSigned = 0x12,
  DefineFrameSignedOffset = 0x13,
  ValueOffset = 0x14,
  SignedValueOffset = 0x15,
  ValueExpression = 0x16,
  ArgumentsSize = 0x2e,
  // These three keep an operand in their low six bits.
  Advance = 0x40,
  Offset = 0x80,
  Restore = 0xc0,
}

/** Why a part of a program stopped. */
enum Stop {
  Done,
  RestoreState,
  Unsupported,
}

/** A rule and its operand share a word, so that a row is small and quick to copy. */
const RULE_BITS = 3;

class Row {
  frameRegister: u64 = 0;
  frameOffset: u64 = 0;
  /** If it is not zero, it takes the place of the two above. */
  frameExpression: usize = 0;
  readonly rules: FixedArray<u64, typeof REGISTERS> = fixedArray<u64, typeof REGISTERS>();

  copyFrom(other: Row): void {
    copyBytes(addressOf(this), addressOf(other), sizeOf<Inline<Row>>());
  }

  defineFrame(register: u64, offset: u64): void {
    this.frameRegister = register;
    this.frameOffset = offset;
    this.frameExpression = 0;
  }

  /** Rules for vector registers are dropped, since no task has them. */
  set(register: u64, rule: Rule, operand: u64): void {
    if (register < REGISTERS) this.rules[register] = (operand << RULE_BITS) | rule;
  }
}

function valueBy(word: u64, frameAddress: usize, own: Slice<u64>): u64 {
  const rule = u32(word % (1 << RULE_BITS));
  const operand = u64(i64(word) >> RULE_BITS);
  if (rule === Rule.AtOffset) return load<u64>(frameAddress + operand);
  if (rule === Rule.IsOffset) return frameAddress + operand;
  if (rule === Rule.InRegister) return own[operand];
  const value = evaluateExpression(operand, own, frameAddress);
  return rule === Rule.AtExpression ? load<u64>(value) : value;
}

export class FrameRules {
  private readonly row: Inline<Row> = new Row();
  private readonly initial: Inline<Row> = new Row();
  private location: usize = 0;
  /** What the frame has pushed for the call that it is in. Restoring a state leaves it as it is. */
  private argumentBytes: usize = 0;

  /** False if the program uses an operation that is not supported. */
  evaluate(frame: FrameDescription, address: usize): boolean {
    repeatFillWords(this.row.rules.address, Rule.Unchanged, REGISTERS);
    this.location = frame.functionStart;
    this.argumentBytes = 0;
    this.row.frameExpression = 0;
    const reader = new DwarfReader(frame.commonProgram);
    if (this.run(frame, reader, frame.commonProgramEnd, address) !== Stop.Done) return false;
    this.initial.copyFrom(this.row);
    reader.address = frame.program;
    return this.run(frame, reader, frame.programEnd, address) === Stop.Done;
  }

  /** The canonical frame address: just above the return address, or above what the processor pushed. */
  frameAddress(own: Slice<u64>): usize {
    const row = this.row;
    if (row.frameExpression !== 0) return evaluateExpression(row.frameExpression, own, 0);
    return own[row.frameRegister] + row.frameOffset;
  }

  /** Works out the caller's registers from the frame's own. False if it has no return address. */
  stepOut(own: Slice<u64>, caller: Slice<u64>): boolean {
    const row = this.row;
    if (row.frameRegister >= REGISTERS || row.rules[INSTRUCTION_POINTER] <= Rule.Undefined) return false;
    const frameAddress = this.frameAddress(own);
    for (let register: usize = 0; register < REGISTERS; register++) {
      const word = row.rules[register];
      if (word > Rule.Undefined) caller[register] = valueBy(word, frameAddress, own);
      else caller[register] = register === STACK_POINTER ? frameAddress : own[register];
    }
    return true;
  }

  /** Turns the frame's own registers into those that its landing pad expects. */
  prepareLanding(frame: FrameDescription, own: Slice<u64>): void {
    own[STACK_POINTER] += this.argumentBytes;
    if (frame.hasPersonality) own[HANDLER_SELECTOR] = 0;
  }

  private run(frame: FrameDescription, reader: DwarfReader, end: usize, address: usize): Stop {
    while (reader.address < end && this.location <= address) {
      const code = u32(reader.byte());
      const operand = u64(code & 0x3f);
      if (code >= Operation.Restore) this.restore(operand);
      else if (code >= Operation.Offset)
        this.row.set(operand, Rule.AtOffset, reader.uleb() * frame.dataAlignment);
      else if (code >= Operation.Advance) this.location += operand * frame.codeAlignment;
      else if (code === Operation.RestoreState) return Stop.RestoreState;
      else if (code === Operation.RememberState) {
        if (!this.runRemembering(frame, reader, end, address)) return Stop.Unsupported;
      } else if (!this.runExtended(frame, code, reader)) return Stop.Unsupported;
    }
    return Stop.Done;
  }

  /**
   * Runs up to the matching restore. The remembered row lies in this frame, so states nest as these calls do.
   * @noinline
   */
  private runRemembering(frame: FrameDescription, reader: DwarfReader, end: usize, address: usize): boolean {
    const remembered = new Row();
    remembered.copyFrom(this.row);
    const stop = this.run(frame, reader, end, address);
    if (stop === Stop.RestoreState) this.row.copyFrom(remembered);
    return stop !== Stop.Unsupported;
  }

  private runExtended(frame: FrameDescription, code: u32, reader: DwarfReader): boolean {
    const row = this.row;
    if (code === Operation.DefineFrameOffset) row.frameOffset = reader.uleb();
    else if (code === Operation.Nothing) return true;
    else if (code === Operation.DefineFrameRegister) row.defineFrame(reader.uleb(), row.frameOffset);
    else if (code === Operation.DefineFrame) row.defineFrame(reader.uleb(), reader.uleb());
    else if (code === Operation.Advance1) this.location += u64(reader.byte()) * frame.codeAlignment;
    else if (code === Operation.Advance2) this.location += reader.unsigned16() * frame.codeAlignment;
    else if (code === Operation.Advance4) this.location += reader.unsigned32() * frame.codeAlignment;
    else if (code === Operation.ArgumentsSize) this.argumentBytes = reader.uleb();
    else if (code === Operation.DefineFrameExpression) row.frameExpression = reader.skipBlock();
    else if (code === Operation.DefineFrameSignedOffset)
      row.frameOffset = reader.sleb() * frame.dataAlignment;
    else if (code === Operation.DefineFrameSigned)
      row.defineFrame(reader.uleb(), reader.sleb() * frame.dataAlignment);
    else return this.runForRegister(code, reader.uleb(), frame.dataAlignment, reader);
    return true;
  }

  private runForRegister(code: u32, register: u64, factor: u64, reader: DwarfReader): boolean {
    const row = this.row;
    if (code === Operation.RestoreExtended) this.restore(register);
    else if (code === Operation.Undefined) row.set(register, Rule.Undefined, 0);
    else if (code === Operation.SameValue) row.set(register, Rule.Unchanged, 0);
    else if (code === Operation.Register) row.set(register, Rule.InRegister, reader.uleb());
    else if (code === Operation.OffsetExtended) row.set(register, Rule.AtOffset, reader.uleb() * factor);
    else if (code === Operation.SignedOffset) row.set(register, Rule.AtOffset, reader.sleb() * factor);
    else if (code === Operation.ValueOffset) row.set(register, Rule.IsOffset, reader.uleb() * factor);
    else if (code === Operation.SignedValueOffset) row.set(register, Rule.IsOffset, reader.sleb() * factor);
    else if (code === Operation.Expression) row.set(register, Rule.AtExpression, reader.skipBlock());
    else if (code === Operation.ValueExpression) row.set(register, Rule.IsExpression, reader.skipBlock());
    else return false;
    return true;
  }

  private restore(register: u64): void {
    if (register < REGISTERS) this.row.rules[register] = this.initial.rules[register];
  }
}
