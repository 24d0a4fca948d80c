// The DWARF expressions of call-frame rules. src/kernel/recovery/dwarf_expression.ts runs the same operations.
import { ByteReader } from "../byte-reader.js";

/** rax, rdx, rcx, rbx, rsi, rdi, rbp, rsp, r8 to r15, and the return address. */
export const COLUMN_COUNT = 17;
/** What the guest's evaluator has room for. */
const MAX_DEPTH = 16;

/** A frame's registers by DWARF column, and its memory. Null stands for a value that is not known. */
export interface FrameState {
  registers: readonly (bigint | null)[];
  readWord(address: bigint): bigint | null;
}

/** Replaces the `inputs` topmost values, of which the last is the top, by `outputs` others. */
interface Step {
  inputs: number;
  outputs: number;
  run(values: bigint[], state: FrameState): (bigint | null)[];
}

/** It has no branches, so it ends, and the depth of its stack is known beforehand. */
export type Expression = readonly Step[];

const signed = (value: bigint): bigint => BigInt.asIntN(64, value);
const ARITHMETIC: Partial<Record<number, (left: bigint, right: bigint) => bigint | boolean | null>> = {
  0x1a: (left, right) => left & right,
  0x1b: (left, right) => (right === 0n ? null : signed(left) / signed(right)),
  0x1c: (left, right) => left - right,
  0x1d: (left, right) => (right === 0n ? null : left % right),
  0x1e: (left, right) => left * right,
  0x21: (left, right) => left | right,
  0x22: (left, right) => left + right,
  0x24: (left, right) => left << (right & 63n),
  0x25: (left, right) => left >> (right & 63n),
  0x26: (left, right) => signed(left) >> (right & 63n),
  0x27: (left, right) => left ^ right,
  0x29: (left, right) => left === right,
  0x2a: (left, right) => signed(left) >= signed(right),
  0x2b: (left, right) => signed(left) > signed(right),
  0x2c: (left, right) => signed(left) <= signed(right),
  0x2d: (left, right) => signed(left) < signed(right),
  0x2e: (left, right) => left !== right,
};
const Op = {
  dereference: 0x06,
  firstFixedConstant: 0x08,
  lastFixedConstant: 0x0f,
  unsignedConstant: 0x10,
  signedConstant: 0x11,
  duplicate: 0x12,
  drop: 0x13,
  over: 0x14,
  pick: 0x15,
  swap: 0x16,
  rotate: 0x17,
  absolute: 0x19,
  negate: 0x1f,
  not: 0x20,
  addConstant: 0x23,
  literal0: 0x30,
  literal31: 0x4f,
  register0: 0x70,
  register31: 0x8f,
  anyRegister: 0x92,
  nothing: 0x96,
} as const;

const constant = (value: number | bigint): Step => ({ inputs: 0, outputs: 1, run: () => [BigInt(value)] });

function unary(change: (value: bigint, state: FrameState) => bigint | null): Step {
  return { inputs: 1, outputs: 1, run: ([value], state) => [change(value, state)] };
}

/** `order` lists the new values by their places among the old ones. */
function shuffle(inputs: number, order: number[]): Step {
  return { inputs, outputs: order.length, run: (values) => order.map((place) => values[place]) };
}

const pick = (depth: number): Step => shuffle(depth + 1, [...Array(depth + 1).keys(), 0]);

/** Fails unless the unwinder keeps this register. */
export function checkedColumn(reader: ByteReader, column: number): number {
  return column < COLUMN_COUNT
    ? column
    : reader.fail(`a rule reads register ${column}, which is no general one`);
}

function fromRegister(reader: ByteReader, column: number): Step {
  const [checked, offset] = [checkedColumn(reader, column), BigInt(reader.sleb())];
  const run: Step["run"] = (_, { registers }) => {
    const value = registers[checked];
    return [value === null ? null : value + offset];
  };
  return { inputs: 0, outputs: 1, run };
}

/** These come in pairs, unsigned and signed, of 1, 2, 4 and 8 bytes. */
function fixedConstant(reader: ByteReader, opcode: number): Step {
  const size = 1 << ((opcode - Op.firstFixedConstant) >> 1);
  const value = reader.bytes(size).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return constant(opcode % 2 === 0 ? value : BigInt.asIntN(8 * size, value));
}

function readStep(reader: ByteReader): Step {
  const opcode = reader.u8();
  const arithmetic = ARITHMETIC[opcode];
  if (arithmetic !== undefined) {
    const run: Step["run"] = ([left, right]) => {
      const value = arithmetic(left, right);
      return [value === null ? null : BigInt(value)];
    };
    return { inputs: 2, outputs: 1, run };
  }
  if (opcode >= Op.literal0 && opcode <= Op.literal31) return constant(opcode - Op.literal0);
  if (opcode >= Op.register0 && opcode <= Op.register31) return fromRegister(reader, opcode - Op.register0);
  if (opcode >= Op.firstFixedConstant && opcode <= Op.lastFixedConstant) return fixedConstant(reader, opcode);
  switch (opcode) {
    case Op.anyRegister:
      return fromRegister(reader, reader.uleb());
    case Op.unsignedConstant:
      return constant(reader.uleb());
    case Op.signedConstant:
      return constant(reader.sleb());
    case Op.dereference:
      return unary((address, state) => state.readWord(address));
    case Op.absolute:
      return unary((value) => (signed(value) < 0n ? -value : value));
    case Op.negate:
      return unary((value) => -value);
    case Op.not:
      return unary((value) => ~value);
    case Op.addConstant: {
      const addend = BigInt(reader.uleb());
      return unary((value) => value + addend);
    }
    case Op.duplicate:
      return pick(0);
    case Op.over:
      return pick(1);
    case Op.pick:
      return pick(reader.u8());
    case Op.drop:
      return shuffle(1, []);
    case Op.swap:
      return shuffle(2, [1, 0]);
    case Op.rotate:
      return shuffle(3, [2, 0, 1]);
    case Op.nothing:
      return shuffle(0, []);
    default:
      return reader.fail(`an expression has the operation 0x${opcode.toString(16)}`);
  }
}

/** Reads a length and that many bytes of operations. They start with `depth` values on their stack. */
export function readExpression(outer: ByteReader, depth: number): Expression {
  const reader = outer.part(outer.uleb());
  const steps: Step[] = [];
  while (!reader.atEnd) {
    const step = readStep(reader);
    if (depth < step.inputs) reader.fail("an expression takes more values than its stack holds");
    depth += step.outputs - step.inputs;
    if (depth > MAX_DEPTH) reader.fail(`an expression stacks more than ${MAX_DEPTH} values`);
    steps.push(step);
  }
  return depth > 0 ? steps : reader.fail("an expression leaves no value");
}

/** Null if it needs a value that is not known. */
export function evaluate(expression: Expression, state: FrameState, ...stack: bigint[]): bigint | null {
  for (const step of expression)
    for (const value of step.run(stack.splice(stack.length - step.inputs), state)) {
      if (value === null) return null;
      stack.push(BigInt.asUintN(64, value));
    }
  return stack[stack.length - 1];
}
