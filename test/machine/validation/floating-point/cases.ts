// Cases of x87, MMX and SSE instructions, made from the machine's own table and laid out as guests/cases/arena.h says.
import { Operation, VectorAction, X87Action } from "../../../../src/machine/core-contract/encoding.js";
import { decodeInstruction, GENERAL_REGISTERS } from "../../../../src/machine/index.js";
import { INSTRUCTION_TABLE, type InstructionForm } from "../../../../src/machine/instructions/table.js";
import { CODE_BYTES, CODE_START, DATA_PAGES, OFFSETS, STATE_FIELDS, WINDOWS } from "../instructions/arena.js";
import { HOST_IS_AMD } from "../instructions/forms.js";
import { Random } from "../support/random.js";
import { decimalNumber, integerVector, partnerOf, randomValue, writeFloat } from "./values.js";

export const WINDOW_BYTES = 512;
export const UNITS = OFFSETS.memory + WINDOW_BYTES;
export const CASE_BYTES = UNITS + 512;
/** In the image of `fxsave`. */
export const IMAGE = {
  control: 0,
  status: 2,
  tags: 4,
  opcode: 6,
  mxcsr: 24,
  mxcsrMask: 28,
  x87: 32,
  xmm: 160,
  end: 416,
};
const ALL_MASKED = 0x3f;
const [USER_CODE, USER_CODE_32] = [0x33, 0x23];
const BASE_REGISTER = 3;
const NON_CANONICAL = 0x0123_4567_89ab_c000n;

export const FLOATING_POINT_ROWS = INSTRUCTION_TABLE.filter(
  ({ operation }) => operation >= Operation.Fwait && operation <= Operation.Sse,
);

export interface FloatingPointCase {
  rows: InstructionForm[];
  bytes: Buffer;
  /** Where the last instruction's memory operand lies in `bytes`. */
  operandAt: number;
}

interface Spelling {
  code: number[];
  inMemory: boolean;
  /** The register numbers of the two fields, with REX's bits. */
  reg: number;
  rm: number;
}

export const isX87 = (row: InstructionForm, ...actions: X87Action[]) =>
  row.operation === Operation.X87 && actions.includes(row.action);
export const isVector = (row: InstructionForm, ...actions: VectorAction[]) =>
  row.operation >= Operation.Mmx && actions.includes(row.action);
export const fieldAt = (name: string) => 8 * STATE_FIELDS.indexOf(name);

/** Random registers and prefixes for a row. Its memory operand is at rbx or r11, plus `displacement`. */
export function spellRow(random: Random, row: InstructionForm, displacement = 0, bits = 64): Spelling {
  const has = (pattern: RegExp) => row.operands.some((operand) => pattern.test(operand));
  const mayBeMemory = has(/^[EQW]/) && !row.attributes.includes("register");
  const inMemory = has(/^M/) || (mayBeMemory && random.chance(0.5));
  const selecting = row.prefixes.length === 0 ? random.pick(["np", "np", "np", "66"]) : row.prefixes[0];
  const rex =
    bits === 64 && random.chance(0.5) && row.operation !== Operation.Fwait
      ? 0x40 | (random.below(16) & ~2)
      : 0;
  const reg = (row.digit ?? random.below(8)) << 3;
  const modrm = row.modrm ?? (inMemory ? 0x40 | reg | BASE_REGISTER : 0xc0 | reg | random.below(8));
  const code = [
    ...(selecting === "np" ? [] : [parseInt(selecting, 16)]),
    ...(rex === 0 ? [] : [rex]),
    ...row.opcode,
    ...(row.operands.length > 0 || row.modrm !== undefined ? [modrm] : []),
    ...(inMemory ? [displacement & 0xff] : []),
    ...(has(/^Ub/) ? [random.below(random.pick([8, 70, 256]))] : []),
  ];
  // The reserved encodings are the gaps that the other rows leave.
  if (isX87(row, X87Action.Reserved) && decodeInstruction(Uint8Array.from(code)).mnemonic !== row.mnemonic)
    return spellRow(random, row, displacement, bits);
  return { code, inMemory, reg: ((modrm >> 3) & 7) | ((rex & 4) << 1), rm: (modrm & 7) | ((rex & 1) << 3) };
}

const NOISE = Buffer.from(new Random("noise").bytes(1 << 14));

function randomMasks(random: Random) {
  if (random.chance(0.6)) return ALL_MASKED;
  return random.chance(0.5) ? ALL_MASKED ^ (1 << random.below(6)) : random.below(64);
}

function writeControlState(random: Random, image: Buffer) {
  // What an unmasked x87 exception leaves behind differs between the vendors.
  const masks = HOST_IS_AMD ? randomMasks(random) : ALL_MASKED;
  const raised = random.chance(0.8) ? 0 : random.below(128) & (random.chance(0.8) ? masks | 0x40 : 0x7f);
  const top = random.below(8);
  image.writeUInt16LE(
    masks | 0x40 | (random.pick([3, random.below(4)]) << 8) | (random.below(8) << 10),
    IMAGE.control,
  );
  image.writeUInt16LE(
    raised | (raised & ~masks & ALL_MASKED ? 0x8080 : 0) | (random.below(0x8000) & 0x4700) | (top << 11),
    IMAGE.status,
  );
  const occupied = random.pick([0x7f, 0x7f, 0x7f, 0x7f, 0x7f, 0x7f, 0xff, random.below(256)]);
  image.writeUInt16LE(((occupied * 0x101) >> (8 - top)) & 0xff, IMAGE.tags);
  image.fill(0, IMAGE.opcode, IMAGE.mxcsr);
  const modes = (random.below(4) << 13) | (random.chance(0.2) ? 0x40 : 0) | (random.chance(0.2) ? 0x8000 : 0);
  image.writeUInt32LE(
    modes | (randomMasks(random) << 7) | (random.chance(0.7) ? 0 : random.below(64)),
    IMAGE.mxcsr,
  );
}

function blankCase(random: Random, window: number, address: bigint, bits: number) {
  const start = random.below(NOISE.length - CASE_BYTES);
  const bytes = Buffer.from(NOISE.subarray(start, start + CASE_BYTES));
  bytes.fill(0, fieldAt("vector"), OFFSETS.code).fill(0xcc, OFFSETS.code, OFFSETS.code + CODE_BYTES);
  bytes.writeBigUInt64LE(CODE_START, fieldAt("rip"));
  bytes.writeUInt32LE(0x202 | (random.below(0x1000) & 0x8d5), fieldAt("rflags"));
  bytes[fieldAt("cs")] = bits === 64 ? USER_CODE : USER_CODE_32;
  bytes[OFFSETS.window] = window;
  // The manuals do not say what becomes of the upper halves in 32-bit code.
  for (let at = 4; bits === 32 && at < fieldAt("vector"); at += 8) bytes.writeUInt32LE(0, at);
  for (const name of ["rbx", "r11", "rdi"]) bytes.writeBigUInt64LE(address, fieldAt(name));
  writeControlState(random, bytes.subarray(UNITS));
  for (let at = UNITS + IMAGE.x87; at < UNITS + IMAGE.xmm; at += 16) bytes.fill(0, at + 10, at + 16);
  return bytes;
}

const addressIn = (window: number, offset: number) =>
  DATA_PAGES + BigInt((2 * window + 1) * 4096 - WINDOW_BYTES / 2 + offset);
const widthOf = (row: InstructionForm) => Number(/[EMQW](\d+)/.exec(row.operands.join())?.[1] ?? 0);
const stackPlace = (index: number) => UNITS + IMAGE.x87 + 16 * (index & 7);
const xmmPlace = (number: number) => UNITS + IMAGE.xmm + 16 * number;

function writeX87Operands(
  random: Random,
  row: InstructionForm,
  bytes: Buffer,
  at: number,
  { rm, inMemory }: Spelling,
) {
  const top = randomValue(random, 10);
  for (const index of [1, rm]) writeFloat(random, bytes, stackPlace(index), partnerOf(random, top, 10), 10);
  writeFloat(random, bytes, stackPlace(0), top, 10);
  if (!inMemory) return;
  if (row.attributes.includes("decimal")) bytes.set(decimalNumber(random), at);
  else if (row.attributes.includes("integer")) bytes.writeBigUInt64LE(random.edgyQuadword(), at);
  else if (widthOf(row) >= 4)
    writeFloat(random, bytes, at, partnerOf(random, top, widthOf(row)), widthOf(row));
  else if (isX87(row, X87Action.RestoreAll)) writeMxcsr(random, bytes, at + IMAGE.mxcsr);
}

/** Bit 17 is reserved here, and not on AMD's later processors. */
function writeMxcsr(random: Random, bytes: Buffer, at: number) {
  bytes.writeUInt32LE(random.below(0x10000) + (random.chance(0.1) ? 2 ** random.pick([16, 18, 31]) : 0), at);
}

function writeVectorOperands(
  random: Random,
  row: InstructionForm,
  bytes: Buffer,
  at: number,
  spelling: Spelling,
) {
  if (row.action === VectorAction.LoadControl) return writeMxcsr(random, bytes, at);
  const operands = [integerVector(random), integerVector(random)].map((vector) => Buffer.from(vector));
  const onFloats = row.action >= VectorAction.AddFloat && row.action !== VectorAction.FromInteger;
  const isPlain = random.chance(0.2);
  for (let offset = 0; onFloats && offset < 16; offset += row.lane) {
    const value = randomValue(random, row.lane);
    const pair = [value, partnerOf(random, value, row.lane)];
    // One lane's exception must not always hide behind another's.
    if (isPlain && random.chance(0.7))
      pair.forEach((each) => Object.assign(each, { exponent: 3, negative: false }));
    pair.forEach((each, which) => writeFloat(random, operands[which], offset, each, row.lane));
  }
  const top = (bytes[UNITS + IMAGE.status + 1] >> 3) & 7;
  row.operands.slice(0, 2).forEach((operand, which) => {
    const number = /^[PVG]/.test(operand) ? spelling.reg : spelling.rm;
    const low = operands[which].subarray(0, 8);
    if (/^[EMQW]/.test(operand) && spelling.inMemory) bytes.set(operands[which], at);
    else if (/^[VW]/.test(operand)) bytes.set(operands[which], xmmPlace(number));
    else if (/^[PQ]/.test(operand)) bytes.set(low, stackPlace(number - top));
    else if (operand[0] === "E")
      bytes.set(
        low.subarray(0, bytes[fieldAt("cs")] === USER_CODE ? 8 : 4),
        fieldAt(GENERAL_REGISTERS[number]),
      );
  });
}

export function singleCase(random: Random, row: InstructionForm): FloatingPointCase {
  const isWhole = isX87(row, X87Action.SaveAll, X87Action.RestoreAll);
  // Which byte of a long operand faults first, and what x87 and MMX have done by then, is the vendor's choice.
  const isPlainSse =
    row.operation === Operation.Sse && !/[PQ]/.test(row.operands.join()) && row.mnemonic !== "maskmovdqu";
  const mayFault = random.chance(0.1) && (HOST_IS_AMD || isPlainSse);
  const window = mayFault ? random.below(WINDOWS) : 0;
  const offset = isWhole ? 0 : WINDOW_BYTES / 2 - 32 + 16 * random.below(4);
  const misalignment = random.chance(0.15) && (HOST_IS_AMD || !isWhole) ? random.below(16) : 0;
  const bits = random.pick([64, 64, 64, 32]);
  const spelling = spellRow(random, row, misalignment, bits);
  const isWild = bits === 64 && mayFault && random.chance(0.1);
  const bytes = blankCase(random, window, isWild ? NON_CANONICAL : addressIn(window, offset), bits);
  const operandAt = OFFSETS.memory + offset + (isWhole ? 0 : misalignment);
  bytes.set(spelling.code, OFFSETS.code);
  if (row.operation === Operation.X87) writeX87Operands(random, row, bytes, operandAt, spelling);
  else if (row.operation !== Operation.Fwait) writeVectorOperands(random, row, bytes, operandAt, spelling);
  return { rows: [row], bytes, operandAt };
}

/** Several instructions in a row, which share their registers and the memory around rbx. */
export function sequenceCase(
  random: Random,
  pool: InstructionForm[],
  last?: InstructionForm,
): FloatingPointCase {
  const offset = random.pick([WINDOW_BYTES / 2 - 16, WINDOW_BYTES / 8]);
  const bits = random.pick([64, 32]);
  const bytes = blankCase(random, 0, addressIn(0, offset), bits);
  for (let index = 0; index < 8; index++)
    writeFloat(random, bytes, stackPlace(index), randomValue(random, 10), 10);
  const rows = Array.from({ length: 2 + random.below(7) }, () => random.pick(pool));
  const code = rows.flatMap((row) => {
    for (;;) {
      const { code, reg, rm, inMemory } = spellRow(
        random,
        row,
        16 * random.below(3) - (random.chance(0.02) ? 8 : 16),
        bits,
      );
      const written = row.operands[0]?.[0] === "G" ? reg : row.operands[0]?.[0] === "E" && !inMemory ? rm : 0;
      if (![3, 7, 11].includes(written)) return code;
    }
  });
  if (last !== undefined) code.push(...spellRow(random, last, 0, bits).code);
  bytes.set(code, OFFSETS.code);
  return { rows: last === undefined ? rows : [...rows, last], bytes, operandAt: OFFSETS.memory + offset };
}

/** `rcpps` or `rsqrtps` of the four operands from this place in its table on, with any exponent. */
export function estimateCase(random: Random, row: InstructionForm, first: number): FloatingPointCase {
  const bytes = blankCase(random, 0, 0n, 64);
  bytes.set([...row.opcode, 0xc1], OFFSETS.code);
  for (let lane = 0; lane < 4; lane++) {
    const bits = ((1 + 2 * random.below(127)) << 23) + ((first + lane) << 11) + random.below(1 << 11);
    bytes.writeUInt32LE(bits, xmmPlace(1) + 4 * lane);
  }
  return { rows: [row], bytes, operandAt: OFFSETS.memory };
}
