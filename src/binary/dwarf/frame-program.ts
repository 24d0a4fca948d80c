// Runs DWARF's call-frame instructions. It takes exactly those that src/kernel/recovery/frame_rules.ts does, so a
// table that can be read here is one that the guest can follow.
import { ByteReader } from "../byte-reader.js";
import {
  checkedColumn,
  COLUMN_COUNT,
  evaluate,
  type Expression,
  type FrameState,
  readExpression,
} from "./expression.js";

export const STACK_COLUMN = 7;
export const RETURN_COLUMN = 16;
/** Each level takes room on the stack of the task that is being unwound. */
const MAX_REMEMBERED = 8;

export interface FrameProgram {
  /** Starts the message about a rule that cannot be followed. */
  place: string;
  codeAlignment: number;
  dataAlignment: number;
  /** The CIE's instructions, and the FDE's. */
  common: Uint8Array;
  own: Uint8Array;
}

/** Where a caller's register is. With `inMemory`, the offset or expression gives its address, and not its value. */
export type RegisterRule =
  | { kind: "undefined" }
  | { kind: "register"; column: number }
  | { kind: "offset"; inMemory: boolean; offset: number }
  | { kind: "expression"; inMemory: boolean; expression: Expression };

/** Registers are DWARF's columns. One without a rule keeps its value. */
export interface FrameRules {
  /** The frame's address is the register `base` plus `offset`, unless an expression gives it. */
  base: number;
  offset: number;
  expression: Expression | null;
  saved: Map<number, RegisterRule>;
}

const Packed = { advance: 1, offset: 2, restore: 3 } as const;
const Op = {
  nothing: 0x00,
  advance1: 0x02,
  advance2: 0x03,
  advance4: 0x04,
  offset: 0x05,
  restore: 0x06,
  undefined: 0x07,
  sameValue: 0x08,
  register: 0x09,
  remember: 0x0a,
  recall: 0x0b,
  define: 0x0c,
  defineBase: 0x0d,
  defineOffset: 0x0e,
  defineExpression: 0x0f,
  expression: 0x10,
  signedOffset: 0x11,
  defineSigned: 0x12,
  defineSignedOffset: 0x13,
  valueOffset: 0x14,
  signedValueOffset: 0x15,
  valueExpression: 0x16,
  argumentSize: 0x2e,
} as const;

const copyOf = (rules: FrameRules): FrameRules => ({ ...rules, saved: new Map(rules.saved) });

class Interpreter {
  private rules: FrameRules;
  private readonly remembered: FrameRules[] = [];
  private readonly reader: ByteReader;
  private steps = 0;

  constructor(
    private readonly program: FrameProgram,
    bytes: Uint8Array,
    private readonly initial: FrameRules,
  ) {
    this.rules = copyOf(initial);
    this.reader = new ByteReader(bytes, program.place);
  }

  runTo(goal: number): FrameRules {
    while (!this.reader.atEnd && this.steps * this.program.codeAlignment <= goal) {
      const opcode = this.reader.u8();
      const [packed, operand] = [opcode >> 6, opcode & 0x3f];
      if (packed === Packed.advance) this.steps += operand;
      else if (packed === Packed.offset) this.setOffset(operand, this.reader.uleb(), true);
      else if (packed === Packed.restore) this.restore(operand);
      else this.runExtended(opcode);
    }
    return this.rules;
  }

  private runExtended(opcode: number): unknown {
    const { reader, rules } = this;
    const { dataAlignment } = this.program;
    switch (opcode) {
      case Op.nothing:
        return;
      case Op.advance1:
        return (this.steps += reader.u8());
      case Op.advance2:
        return (this.steps += reader.u16());
      case Op.advance4:
        return (this.steps += reader.u32());
      case Op.offset:
      case Op.valueOffset:
        return this.setOffset(reader.uleb(), reader.uleb(), opcode === Op.offset);
      case Op.signedOffset:
      case Op.signedValueOffset:
        return this.setOffset(reader.uleb(), reader.sleb(), opcode === Op.signedOffset);
      case Op.restore:
        return this.restore(reader.uleb());
      case Op.undefined:
        return this.set(reader.uleb(), { kind: "undefined" });
      case Op.sameValue:
        return this.set(reader.uleb(), undefined);
      case Op.register:
        return this.set(reader.uleb(), { kind: "register", column: checkedColumn(reader, reader.uleb()) });
      case Op.expression:
      case Op.valueExpression:
        return this.set(reader.uleb(), {
          kind: "expression",
          inMemory: opcode === Op.expression,
          expression: readExpression(reader, 1),
        });
      case Op.remember:
        if (this.remembered.length === MAX_REMEMBERED)
          reader.fail(`more than ${MAX_REMEMBERED} states are remembered at once`);
        return this.remembered.push(copyOf(rules));
      case Op.recall:
        return (this.rules =
          this.remembered.pop() ?? reader.fail("a state is restored that was not remembered"));
      case Op.define:
        return this.defineFrame(reader.uleb(), reader.uleb());
      case Op.defineSigned:
        return this.defineFrame(reader.uleb(), reader.sleb() * dataAlignment);
      case Op.defineBase:
        return this.defineFrame(reader.uleb(), rules.offset);
      case Op.defineOffset:
        return (rules.offset = reader.uleb());
      case Op.defineSignedOffset:
        return (rules.offset = reader.sleb() * dataAlignment);
      case Op.defineExpression:
        return (rules.expression = readExpression(reader, 0));
      case Op.argumentSize:
        return reader.uleb(); // only a landing pad needs it
      default:
        return reader.fail(`a rule has the instruction 0x${opcode.toString(16)}`);
    }
  }

  private defineFrame(base: number, offset: number): void {
    Object.assign(this.rules, { base: checkedColumn(this.reader, base), offset, expression: null });
  }

  private setOffset(column: number, factor: number, inMemory: boolean): void {
    this.set(column, { kind: "offset", inMemory, offset: factor * this.program.dataAlignment });
  }

  private restore(column: number): void {
    this.set(column, this.initial.saved.get(column));
  }

  /** Rules for vector registers are dropped, since no task has them. */
  private set(column: number, rule: RegisterRule | undefined): void {
    if (rule === undefined) this.rules.saved.delete(column);
    else if (column < COLUMN_COUNT) this.rules.saved.set(column, rule);
  }
}

/** The rules at an offset into the function. Throws an InputError if one before it cannot be followed. */
export function rulesAt(program: FrameProgram, offset: number): FrameRules {
  const none: FrameRules = { base: 0, offset: 0, expression: null, saved: new Map() };
  const initial = new Interpreter(program, program.common, none).runTo(Infinity);
  return new Interpreter(program, program.own, initial).runTo(offset);
}

function plus(value: bigint | null, offset: number): bigint | null {
  return value === null ? null : BigInt.asUintN(64, value + BigInt(offset));
}

function valueBy(rule: RegisterRule, frameAddress: bigint, state: FrameState): bigint | null {
  if (rule.kind === "undefined") return null;
  if (rule.kind === "register") return state.registers[rule.column];
  const value =
    rule.kind === "offset" ? plus(frameAddress, rule.offset) : evaluate(rule.expression, state, frameAddress);
  return rule.inMemory && value !== null ? state.readWord(value) : value;
}

/** A frame's address and its caller's registers; null if that address is not known. */
export function stepOut(
  rules: FrameRules,
  state: FrameState,
): { frameAddress: bigint; registers: (bigint | null)[] } | null {
  const frameAddress =
    rules.expression === null
      ? plus(state.registers[rules.base], rules.offset)
      : evaluate(rules.expression, state);
  if (frameAddress === null) return null;
  const registers = state.registers.with(STACK_COLUMN, frameAddress);
  for (const [column, rule] of rules.saved) registers[column] = valueBy(rule, frameAddress, state);
  return { frameAddress, registers };
}
