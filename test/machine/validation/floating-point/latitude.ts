// Where the machine may differ from the host's CPU. Whatever is excused is copied from the host's result to ours.
import { VectorAction, X87Action } from "../../../../src/machine/core-contract/encoding.js";
import type { InstructionForm } from "../../../../src/machine/instructions/table.js";
import { isDataAddress, OFFSETS } from "../instructions/arena.js";
import { fieldAt, type FloatingPointCase, IMAGE, isVector, isX87, UNITS } from "./cases.js";

const PAGE_FAULT = 14;
const RESUME_FLAG_BYTE = 2;
const C1 = 0x200;

const { PowerOfTwo, Sine, Cosine, SineAndCosine, Tangent, Arctangent, Logarithm, LogarithmOfOneMore } =
  X87Action;
const isTranscendental = (row: InstructionForm) =>
  isX87(row, PowerOfTwo, Sine, Cosine, SineAndCosine, Tangent, Arctangent, Logarithm, LogarithmOfOneMore);
const isEstimate = (row: InstructionForm) =>
  isVector(row, VectorAction.Reciprocal, VectorAction.ReciprocalRoot);
export const isExact = (row: InstructionForm) => !isTranscendental(row) && !isEstimate(row);

/** Neighbouring 80-bit numbers of one sign have neighbouring ranks. */
function rankOf(bytes: Buffer, at: number) {
  return (BigInt(bytes.readUInt16LE(at + 8)) << 63n) | BigInt.asUintN(63, bytes.readBigUInt64LE(at));
}

export function excuse({ rows, operandAt }: FloatingPointCase, host: Buffer, ours: Buffer) {
  const bytes = (at: number, size: number) => host.copy(ours, at, at, at + size);
  const bits = (at: number, mask: number) =>
    ours.writeUInt16LE((ours.readUInt16LE(at) & ~mask) | (host.readUInt16LE(at) & mask), at);
  const row = rows.at(-1)!;

  // What belongs to Linux, or says which processor this is.
  for (const name of ["cs", "ss"]) bytes(fieldAt(name), 8);
  bits(fieldAt("rflags") + RESUME_FLAG_BYTE, 1);
  if (host[fieldAt("vector")] !== PAGE_FAULT) bytes(OFFSETS.window, 8);
  else if (!isDataAddress(host.readBigUInt64LE(OFFSETS.window))) bits(fieldAt("error"), 1);
  bytes(UNITS + IMAGE.mxcsrMask, 4);
  if (isX87(row, X87Action.SaveAll)) bytes(operandAt + IMAGE.mxcsrMask + 2, 2);

  if (isTranscendental(row)) {
    // C1 says which way the result was rounded.
    bits(UNITS + IMAGE.status, C1);
    for (const at of [UNITS + IMAGE.x87, UNITS + IMAGE.x87 + 16])
      if ((rankOf(host, at) - rankOf(ours, at)) ** 2n === 1n) bytes(at, 10);
  }
  for (let at = UNITS + IMAGE.xmm; isEstimate(row) && at < UNITS + IMAGE.end; at += 4)
    if (Math.abs(host.readFloatLE(at) / ours.readFloatLE(at) - 1) <= 3 * 2 ** -12) bytes(at, 4);
}
