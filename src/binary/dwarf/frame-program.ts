// Runs DWARF's call-frame instructions, as far as compilers use them for functions without dynamic alignment.
import { ByteReader } from "../byte-reader.js";

export interface FrameProgram {
  codeAlignment: number;
  dataAlignment: number;
  /** The CIE's instructions, and the FDE's. */
  common: Uint8Array;
  own: Uint8Array;
}

/** Registers are DWARF's columns. The frame's address is `base` + `offset`, and saved registers lie relative to it. */
export interface FrameRules {
  base: number;
  offset: number;
  saved: Map<number, number | "undefined">;
}

const Packed = { advance: 1, offset: 2, restore: 3 } as const;
const Op = {
  nothing: 0x00,
  advance1: 0x02,
  advance2: 0x03,
  advance4: 0x04,
  undefined: 0x07,
  remember: 0x0a,
  recall: 0x0b,
  define: 0x0c,
  defineBase: 0x0d,
  defineOffset: 0x0e,
  argumentSize: 0x2e,
} as const;

const copyOf = (rules: FrameRules): FrameRules => ({ ...rules, saved: new Map(rules.saved) });

/** The rules at an offset into the function; null if an instruction before it is not supported. */
export function rulesAt(program: FrameProgram, offset: number): FrameRules | null {
  const initial = run(program, program.common, { base: 0, offset: 0, saved: new Map() }, Infinity);
  return initial && run(program, program.own, initial, offset);
}

function run(program: FrameProgram, bytes: Uint8Array, initial: FrameRules, goal: number): FrameRules | null {
  const reader = new ByteReader(bytes, ".eh_frame");
  const remembered: FrameRules[] = [];
  let rules = copyOf(initial);
  for (let steps = 0; !reader.atEnd && steps * program.codeAlignment <= goal;) {
    const opcode = reader.u8();
    const [packed, operand] = [opcode >> 6, opcode & 0x3f];
    if (packed === Packed.advance) steps += operand;
    else if (packed === Packed.offset) rules.saved.set(operand, reader.uleb() * program.dataAlignment);
    else if (packed === Packed.restore) {
      const rule = initial.saved.get(operand);
      if (rule === undefined) rules.saved.delete(operand);
      else rules.saved.set(operand, rule);
    } else if (opcode === Op.advance1) steps += reader.u8();
    else if (opcode === Op.advance2) steps += reader.u16();
    else if (opcode === Op.advance4) steps += reader.u32();
    else if (opcode === Op.undefined) rules.saved.set(reader.uleb(), "undefined");
    else if (opcode === Op.remember) remembered.push(copyOf(rules));
    else if (opcode === Op.recall) rules = remembered.pop() ?? rules;
    else if (opcode === Op.define) [rules.base, rules.offset] = [reader.uleb(), reader.uleb()];
    else if (opcode === Op.defineBase) rules.base = reader.uleb();
    else if (opcode === Op.defineOffset) rules.offset = reader.uleb();
    else if (opcode === Op.argumentSize) reader.uleb();
    else if (opcode !== Op.nothing) return null;
  }
  return rules;
}
