// Where the machine may differ from the host's CPU. Whatever is excused is copied from the host's result to ours.
import { Operation, VectorAction, X87Action } from "../../../../src/machine/core-contract/encoding.js";
import type { InstructionForm } from "../../../../src/machine/instructions/table.js";
import { isDataAddress, OFFSETS } from "../instructions/arena.js";
import { HOST_IS_AMD, HOST_IS_OUR_MODEL } from "../instructions/forms.js";
import { fieldAt, type FloatingPointCase, IMAGE, isVector, isX87, UNITS } from "./cases.js";

const PAGE_FAULT = 14;
const UNDERFLOW_AND_INEXACT = 0x30;
const RESUME_FLAG_BYTE = 2;
const CODES = { C0: 0x100, C1: 0x200, C2: 0x400, C3: 0x4000 };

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

/** What the manuals leave open, or Intel's and AMD's define differently. The machine does as AMD's processors do. */
function excuseOtherVendor(
  { rows: [row], bytes: input, operandAt }: FloatingPointCase,
  host: Buffer,
  ours: Buffer,
) {
  const bytes = (at: number, size: number) => host.copy(ours, at, at, at + size);
  const status = UNITS + IMAGE.status;
  const exponent = (input.readUInt16LE(UNITS + IMAGE.x87 + 8) & 0x7fff) - 0x3fff;
  const isOutOfRange =
    (isX87(row, PowerOfTwo) && exponent >= 0) || (isX87(row, LogarithmOfOneMore) && exponent >= -2);
  const isRemainder = isX87(row, X87Action.Remainder, X87Action.NearestRemainder);
  // The vendors reduce by their own steps, and a result near a multiple of π shows each one's own π.
  const isReduced = isX87(row, Sine, Cosine, SineAndCosine, Tangent) && exponent >= 0;
  const hasStackFault = (host.readUInt16LE(status) & 0x40) !== 0;
  if (isOutOfRange || isReduced || hasStackFault || (isRemainder && host.readUInt16LE(status) & CODES.C2))
    bytes(status, IMAGE.xmm - IMAGE.status);

  const compares = row.action >= X87Action.Compare && row.action <= X87Action.CompareWithZero;
  let open = compares || isX87(row, X87Action.Examine) ? 0 : CODES.C0 | CODES.C2 | CODES.C3;
  if (isRemainder || row.action >= X87Action.MoveIf || /^fu?comi/.test(row.mnemonic)) open |= CODES.C1;
  if (isTranscendental(row) || isRemainder || isX87(row, X87Action.Scale)) open |= UNDERFLOW_AND_INEXACT;
  ours.writeUInt16LE((ours.readUInt16LE(status) & ~open) | (host.readUInt16LE(status) & open), status);
  // When the last instruction's opcode and addresses are kept, and stored.
  bytes(UNITS + IMAGE.opcode, IMAGE.mxcsr - IMAGE.opcode);
  if (isX87(row, X87Action.SaveAll)) bytes(operandAt + IMAGE.opcode, IMAGE.mxcsr - IMAGE.opcode);
  if (isX87(row, X87Action.Save, X87Action.StoreEnvironment)) bytes(operandAt + 6, 22);
}

export function excuse(testCase: FloatingPointCase, host: Buffer, ours: Buffer) {
  const { rows, operandAt } = testCase;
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

  // A restored pointer keeps as many bits as the processor's addresses have, which may be more than our 48.
  if (!HOST_IS_OUR_MODEL && rows.some((each) => isX87(each, X87Action.RestoreAll)))
    for (const pointer of [2, 10]) bytes(UNITS + IMAGE.opcode + pointer + 6, 2);

  if (!HOST_IS_AMD && row.operation === Operation.X87) excuseOtherVendor(testCase, host, ours);

  if (isTranscendental(row)) {
    // C1 says which way the result was rounded.
    bits(UNITS + IMAGE.status, CODES.C1);
    for (const at of [UNITS + IMAGE.x87, UNITS + IMAGE.x87 + 16])
      if ((rankOf(host, at) - rankOf(ours, at)) ** 2n === 1n) bytes(at, 10);
  }
  for (let at = UNITS + IMAGE.xmm; isEstimate(row) && !HOST_IS_OUR_MODEL && at < UNITS + IMAGE.end; at += 4)
    if (Math.abs(host.readFloatLE(at) / ours.readFloatLE(at) - 1) <= 3 * 2 ** -12) bytes(at, 4);
}
