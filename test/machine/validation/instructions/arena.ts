// Instruction cases, and their form in memory. The numbers here are those of guests/cases/arena.h.
import { GENERAL_REGISTERS } from "../../../../src/machine/index.js";

export const CODE_START = 0x4000_0800n;
export const SEGMENT_BASES = { fs: 0x3000n, gs: 0x70000n };
export const WINDOW_BYTES = 256;
export const CODE_BYTES = 72;
export const CASE_BYTES = 512;
export const DATA_PAGES = 0x4010_0000n;
const DATA_BYTES = 0x8000n;
export const OFFSETS = { window: 176, code: 184, memory: 256 };
export const STATE_FIELDS = [
  ...GENERAL_REGISTERS.filter((name) => name !== "rsp"),
  ...["vector", "error", "rip", "cs", "rflags", "rsp", "ss"],
];

/** Window 0 is all writable. The others have a half that is read-only or absent. */
export const WINDOWS = 4;
export const windowStart = (window: number) =>
  DATA_PAGES + BigInt((2 * window + 1) * 4096 - WINDOW_BYTES / 2);
export const isDataAddress = (address: bigint) => address >= DATA_PAGES && address < DATA_PAGES + DATA_BYTES;

export interface InstructionCase {
  code: number[];
  /** In the order of their encoding. */
  registers: bigint[];
  rflags: bigint;
  window: number;
  memory: Buffer;
  /** The flags that the manuals leave undefined when the case traps with this instruction pointer. */
  undefinedFlags(rip: bigint): number;
}

export function encodeCases(cases: InstructionCase[]) {
  const bytes = Buffer.alloc(cases.length * CASE_BYTES);
  cases.forEach(({ code, registers, rflags, window, memory }, index) => {
    const record = bytes.subarray(index * CASE_BYTES);
    const set = (field: string, value: bigint) =>
      record.writeBigUInt64LE(value, 8 * STATE_FIELDS.indexOf(field));
    GENERAL_REGISTERS.forEach((name, number) => set(name, registers[number]));
    set("rip", CODE_START);
    set("rflags", rflags);
    record[OFFSETS.window] = window;
    record.fill(0xcc, OFFSETS.code, OFFSETS.code + CODE_BYTES).set(code, OFFSETS.code);
    record.set(memory, OFFSETS.memory);
  });
  return bytes;
}

/** The state in which case `index` trapped. */
export function decodeResult(bytes: Buffer, index: number) {
  const record = bytes.subarray(index * CASE_BYTES, (index + 1) * CASE_BYTES);
  const fields = Object.fromEntries(STATE_FIELDS.map((name, at) => [name, record.readBigUInt64LE(8 * at)]));
  fields.cr2 = record.readBigUInt64LE(OFFSETS.window);
  return { fields, memory: record.subarray(OFFSETS.memory) };
}
