import { Operation, SelectingPrefix } from "../../core-contract/encoding";
import { Form, formAt } from "./form";

/** An operand is a register's slot, or one of these. */
export const MEMORY: u32 = 0xfd;
export const IMMEDIATE: u32 = 0xfe;
export const ABSENT: u32 = 0xff;
export const MAX_LENGTH: u32 = 15;
export const INSTRUCTION_SIZE: usize = 64;

/** A decoded instruction. It is tied to its address: relative targets and displacements are absolute here. */
@unmanaged
export class Instruction {
  /** The interpreter's shortcut for it. */
  handler: u8;
  operationCode: u8;
  size: u8;
  /** The second operand's size, which differs from `size` in extending moves. Of x87 and vectors, the r/m operand's. */
  sourceSize: u8;
  length: u8;
  first: u8;
  second: u8;
  third: u8;
  /** Slots. While segments are flat, a memory operand's linear address is segmentBase + base + (index << scale) + displacement. */
  base: u8;
  index: u8;
  segmentBase: u8;
  scale: u8;
  segment: u8;
  addressSize: u8;
  /** A SelectingPrefix. */
  prefix: u8;
  /** The last opcode byte. */
  opcode: u8;
  regField: u8;
  privileged: bool;
  /** For the interpreter: the source is this slot's register plus `immediate`, one of which is zero. */
  source: u8;
  /** For the interpreter: `topShift(size)`. */
  shift: u8;
  formIndex: u16;
  modrm: u8;
  /** That of the mode which it was decoded for. */
  codeSize: u8;
  /** Also holds the second immediate, of an instruction that has two. */
  displacement: u64;
  immediate: u64;
  /** The address of the instruction after it. */
  next: u64;
  /** For the interpreter: the bits of a register that a result replaces, and those that it keeps. */
  mask: u64;
  kept: i32;
  /** How often the interpreter had no shortcut for it, while its block had no translation. */
  misses: u16;
  /** Its memory is seldom in the TLB, as a page table's never is. A translation that tried would keep leaving. */
  oftenMisses: bool;

  /** @inline */
  get operation(): Operation {
    return this.operationCode;
  }

  /** @inline */
  get form(): Form {
    return formAt(this.formIndex);
  }

  /** @inline */
  get address(): u64 {
    return this.next - this.length;
  }

  get repeats(): bool {
    return i32(this.prefix) >= SelectingPrefix.Repe;
  }

  /** The one after it in its block. @inline */
  get following(): Instruction {
    return changetype<Instruction>(changetype<usize>(this) + INSTRUCTION_SIZE);
  }
}
