// Turns an assembler's instructions into bytes, with each jump as short as its distance allows.
import { ByteWriter } from "../../binary/byte-writer.js";
import { CONDITION_CODES, type MachineInstruction } from "./assembler.js";
import { fitsInt8, type SymbolReference } from "./encode.js";

export interface MachineCode {
  readonly instructions: readonly MachineInstruction[];
  /** Of each instruction, and then of the end. */
  readonly offsets: readonly number[];
  readonly bytes: Uint8Array;
  readonly references: readonly SymbolReference[];
}

const SHORT_JUMP_SIZE = 2;

/** Jumps start short and only grow, so this ends. */
function settleOffsets(instructions: readonly MachineInstruction[]): number[] {
  const sizes = instructions.map(({ bytes, jump }) => (jump === undefined ? bytes.length : SHORT_JUMP_SIZE));
  for (;;) {
    const offsets = [0];
    for (const size of sizes) offsets.push(offsets[offsets.length - 1] + size);
    let grew = false;
    for (const [index, { jump }] of instructions.entries()) {
      if (jump === undefined || sizes[index] > SHORT_JUMP_SIZE) continue;
      if (fitsInt8(offsets[jump.target.index] - offsets[index + 1])) continue;
      sizes[index] = jump.condition === null ? 5 : 6;
      grew = true;
    }
    if (!grew) return offsets;
  }
}

export function assemble(instructions: readonly MachineInstruction[]): MachineCode {
  const offsets = settleOffsets(instructions);
  const out = new ByteWriter();
  const references: SymbolReference[] = [];
  for (const [index, { bytes, reference, jump }] of instructions.entries()) {
    if (reference !== undefined) references.push({ ...reference, offset: out.length + reference.offset });
    out.bytes(bytes);
    if (jump === undefined) continue;
    const distance = offsets[jump.target.index] - offsets[index + 1];
    const code = jump.condition === null ? null : CONDITION_CODES[jump.condition];
    if (offsets[index + 1] - offsets[index] === SHORT_JUMP_SIZE)
      out.u8(code === null ? 0xeb : 0x70 + code, distance);
    else out.bytes(code === null ? [0xe9] : [0x0f, 0x80 + code]).u32(distance);
  }
  return { instructions, offsets, bytes: out.finish(), references };
}
