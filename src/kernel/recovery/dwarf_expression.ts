// Evaluates the DWARF expressions of call-frame rules, which gcc writes for a frame that it realigns. Like the host's
// src/binary/dwarf/expression.ts, it has no branches.
import { DwarfReader } from "./dwarf_reader";

export const MOST_VALUES = 16;

enum Operation {
  Dereference = 0x06,
  FirstFixedConstant = 0x08,
  LastFixedConstant = 0x0f,
  UnsignedConstant = 0x10,
  SignedConstant = 0x11,
  Duplicate = 0x12,
  Drop = 0x13,
  Over = 0x14,
  Pick = 0x15,
  Swap = 0x16,
  Rotate = 0x17,
  Absolute = 0x19,
  And = 0x1a,
  Divide = 0x1b,
  Minus = 0x1c,
  Modulo = 0x1d,
  Multiply = 0x1e,
  Negate = 0x1f,
  Not = 0x20,
  Or = 0x21,
  Plus = 0x22,
  AddConstant = 0x23,
  ShiftLeft = 0x24,
  ShiftRight = 0x25,
  ShiftRightSigned = 0x26,
  Xor = 0x27,
  Equal = 0x29,
  AtLeast = 0x2a,
  Greater = 0x2b,
  AtMost = 0x2c,
  Less = 0x2d,
  Literal0 = 0x30,
  Register0 = 0x70,
  AnyRegister = 0x92,
  Nothing = 0x96,
}

function combine(code: u32, left: u64, right: u64): u64 {
  if (code === Operation.And) return left & right;
  if (code === Operation.Divide) return u64(i64(left) / i64(right));
  if (code === Operation.Minus) return left - right;
  if (code === Operation.Modulo) return left % right;
  if (code === Operation.Multiply) return left * right;
  if (code === Operation.Or) return left | right;
  if (code === Operation.Plus) return left + right;
  if (code === Operation.ShiftLeft) return left << right;
  if (code === Operation.ShiftRight) return left >> right;
  if (code === Operation.ShiftRightSigned) return u64(i64(left) >> right);
  if (code === Operation.Xor) return left ^ right;
  if (code === Operation.Equal) return u64(left === right);
  if (code === Operation.AtLeast) return u64(i64(left) >= i64(right));
  if (code === Operation.Greater) return u64(i64(left) > i64(right));
  if (code === Operation.AtMost) return u64(i64(left) <= i64(right));
  if (code === Operation.Less) return u64(i64(left) < i64(right));
  return u64(left !== right);
}

/** These come in pairs, unsigned and signed, of 1, 2, 4 and 8 bytes. */
function fixedConstant(code: u32, reader: DwarfReader): u64 {
  const bits = u64(8) << ((code - Operation.FirstFixedConstant) >> 1);
  let value: u64 = 0;
  for (let shift: u64 = 0; shift < bits; shift += 8) value |= u64(reader.byte()) << shift;
  return code % 2 === 0 ? value : u64(i64(value << (64 - bits)) >> (64 - bits));
}

class ValueStack {
  private readonly values: FixedArray<u64, typeof MOST_VALUES> = fixedArray<u64, typeof MOST_VALUES>();
  private depth: usize = 0;

  /** @noinline */
  push(value: u64): void {
    this.values[this.depth++] = value;
  }

  /** @noinline */
  pop(): u64 {
    return this.values[--this.depth];
  }

  /** @noinline */
  pick(below: usize): u64 {
    return this.values[this.depth - 1 - below];
  }
}

/** Takes an operation's inputs off the stack, and returns what it puts on top. */
function resultOf(code: u32, reader: DwarfReader, stack: ValueStack, registers: Slice<u64>): u64 {
  if (code === Operation.AnyRegister) return registers[reader.uleb()] + reader.sleb();
  if (code >= Operation.Register0) return registers[code - Operation.Register0] + reader.sleb();
  if (code >= Operation.Literal0) return code - Operation.Literal0;
  if (code >= Operation.FirstFixedConstant && code <= Operation.LastFixedConstant)
    return fixedConstant(code, reader);
  if (code === Operation.UnsignedConstant) return reader.uleb();
  if (code === Operation.SignedConstant) return reader.sleb();
  if (code === Operation.Duplicate) return stack.pick(0);
  if (code === Operation.Over) return stack.pick(1);
  if (code === Operation.Pick) return stack.pick(reader.byte());
  const top = stack.pop();
  if (code === Operation.Dereference) return load<u64>(top);
  if (code === Operation.AddConstant) return top + reader.uleb();
  if (code === Operation.Absolute) return i64(top) < 0 ? 0 - top : top;
  if (code === Operation.Negate) return 0 - top;
  if (code === Operation.Not) return ~top;
  const second = stack.pop();
  if (code === Operation.Swap) stack.push(top);
  else if (code === Operation.Rotate) {
    const third = stack.pop();
    stack.push(top);
    stack.push(third);
  } else return combine(code, second, top);
  return second;
}

/** `expression` is the address of a length and that many bytes. If `first` is not zero, it starts the stack. */
export function evaluateExpression(expression: usize, registers: Slice<u64>, first: u64): u64 {
  const reader = new DwarfReader(expression);
  const stack = new ValueStack();
  if (first !== 0) stack.push(first);
  for (const end = reader.uleb() + reader.address; reader.address < end;) {
    const code = u32(reader.byte());
    if (code === Operation.Drop) stack.pop();
    else if (code !== Operation.Nothing) stack.push(resultOf(code, reader, stack, registers));
  }
  return stack.pop();
}
