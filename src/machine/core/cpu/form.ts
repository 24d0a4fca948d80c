import { FormFlag } from "../../core-contract/encoding";
import { FORMS } from "../generated-tables";

/** A row of the instruction table, as instructions/decoder-tables.ts encodes it for one opcode. */
@unmanaged
export class Form {
  flags: u16;
  row: u16;
  operation: u8;
  modrmMask: u8;
  modrmValue: u8;
  prefixes: u8;
  sourceSize: u8;
  /** OperandForms. */
  first: u8;
  second: u8;
  third: u8;
  // The rest is for x87, MMX and SSE.
  action: u8;
  lane: u8;
  pops: u8;
  /** The bytes of the r/m operand, or 0 if it has the operand size. */
  width: u8;
  /** RegisterFiles. */
  firstFile: u8;
  secondFile: u8;

  /** @inline */
  has(flag: FormFlag): bool {
    return (i32(this.flags) & flag) != 0;
  }
}

/** @inline */
export function formAt(index: u32): Form {
  return changetype<Form>(FORMS + index * offsetof<Form>());
}
