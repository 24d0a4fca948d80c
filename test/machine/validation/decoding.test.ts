import iced from "iced-x86";
import { describe, expect, test } from "vitest";
import { kindOf } from "../../../src/binary/elf/format.js";
import { readObject } from "../../../src/binary/elf/read-object.js";
import { prebuiltCells } from "../../../src/systems/compiled/guest-image.js";
import { decodeInstruction } from "../../../src/machine/index.js";
import { FLOATING_POINT_ROWS, spellRow } from "./floating-point/cases.js";
import { FULL, Random, reportFigure, TIME_LIMIT } from "./support/random.js";

const { Code, CpuidFeature, Decoder, DecoderOptions, Mnemonic } = iced;

const RANDOM_STRINGS = FULL ? 1_000_000 : 100_000;
/** One more than the longest instruction. */
const STRING_BYTES = 16;
const LEGACY_PREFIXES = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3];
const PREFIXES = [...LEGACY_PREFIXES, 0x66, 0x41, 0x44, 0x48, 0x4f];

/** iced-x86 knows every extension. These are the ones that the machine's CPU has. */
const FEATURES = new Set([
  ...[
    "INTEL8086",
    "INTEL186",
    "INTEL286",
    "INTEL386",
    "INTEL486",
    "X64",
    "CMOV",
    "CX8",
    "CMPXCHG16B",
    "CPUID",
  ],
  ...["MULTIBYTENOP", "PAUSE", "CLFSH", "TSC", "MSR", "RDPMC", "SEP", "SYSCALL", "PREFETCHW"],
  ...["FPU", "FPU287", "FPU387", "MMX", "FXSR", "SSE", "SSE2", "SSE3"],
]);

/** Extensions that took over the encoding of an older instruction, which a CPU without them still executes. */
const REUSES_AN_ENCODING = /^(Tzcnt|Lzcnt|Endbr|Rdssp|Cldemote|Prefetchwt1|Prefetchit|Wbnoinvd)/;

/** These exist in order to raise #UD; the last does so on AMD's CPUs. */
const ALWAYS_UNDEFINED = /^(Ud[012]|Reservednop_.*_0F0D)/;
const OTHER_NAMES: Partial<Record<string, string[]>> = {
  x87: ["invalid"],
  fwait: ["wait"],
  movd: ["movd", "movq"],
};
const LOCK = 0xf0;
const FIRST_X87_ESCAPE = 0xd8;

/**
 * While x87 is switched off, even its reserved encodings raise #NM and not #UD. iced-x86 calls them invalid, so it
 * is given them under the first escape, which has the same layout and no gaps.
 */
function withPlainEscape(string: Uint8Array, bits: number) {
  const opcodeAt = string.findIndex(
    (byte) => !LEGACY_PREFIXES.includes(byte) && !(bits === 64 && byte >> 4 === 4),
  );
  return string.map((byte, at) =>
    at === opcodeAt && byte >> 3 === FIRST_X87_ESCAPE >> 3 ? FIRST_X87_ESCAPE : byte,
  );
}

/** The instruction's length by iced-x86, or null if the machine's CPU cannot execute it. */
function expectedLength(instruction: iced.Instruction, string: Uint8Array) {
  if (instruction.isInvalid || ALWAYS_UNDEFINED.test(Code[instruction.code])) return null;
  // A locked move to or from CR0 means CR8, but only with AMD's AltMovCr8.
  if (
    /^Mov_(cr_|.*_cr$)/.test(Code[instruction.code]) &&
    string.subarray(0, instruction.length - 3).includes(LOCK)
  )
    return null;
  const known = [...instruction.cpuidFeatures()].every((feature) => FEATURES.has(CpuidFeature[feature]));
  return known || REUSES_AN_ENCODING.test(Code[instruction.code]) ? instruction.length : null;
}

function disagreement(string: Uint8Array, bits: 16 | 32 | 64) {
  const decoder = new Decoder(bits, withPlainEscape(string, bits), DecoderOptions.AMD);
  const instruction = decoder.decode();
  const [theirs, name] = [expectedLength(instruction, string), Code[instruction.code]];
  decoder.free();
  instruction.free();
  const { status, length } = decodeInstruction(string, bits);
  if (theirs === (status === "valid" ? length : null)) return [];
  return [
    `${Buffer.from(string).toString("hex")}: ours ${status} after ${length} bytes, iced-x86 ${name} ${theirs}`,
  ];
}

function check(what: string, count: number, bits: 16 | 32 | 64, stringAt: (index: number) => Uint8Array) {
  const found: string[] = [];
  for (let index = 0; index < count; index++) found.push(...disagreement(stringAt(index), bits));
  reportFigure(`${count} ${what}: ${found.length} disagreements`);
  expect(found.slice(0, 40).join("\n")).toBe("");
}

/** Uniform bytes seldom reach the two-byte opcodes or stack up prefixes, so half of the strings are helped to. */
function randomString(random: Random) {
  if (random.chance(0.5)) return random.bytes(STRING_BYTES);
  const prefixes = Array.from({ length: random.pick([0, 0, 1, 1, 2, 3, random.below(15)]) }, () =>
    random.pick(PREFIXES),
  );
  return [...prefixes, ...(random.chance(0.6) ? [0x0f] : []), ...random.bytes(STRING_BYTES)].slice(
    0,
    STRING_BYTES,
  );
}

describe("decoding, against iced-x86", { timeout: TIME_LIMIT }, () => {
  test.each([
    [64, RANDOM_STRINGS],
    [32, RANDOM_STRINGS / 10],
    [16, RANDOM_STRINGS / 10],
  ] as const)("random bytes have the same length and validity in %i-bit mode", (bits, count) => {
    const random = new Random(`decoding ${bits}`);
    check(`strings in ${bits}-bit mode`, count, bits, () => Uint8Array.from(randomString(random)));
  });

  test("each x87, MMX and SSE row has iced-x86's name and width of memory, and the reserved ones have none", () => {
    const random = new Random("names");
    const found = FLOATING_POINT_ROWS.flatMap((row) =>
      Array.from({ length: 30 }, () => {
        const { code, inMemory } = spellRow(random, row);
        const decoder = new Decoder(64, Uint8Array.from(code), DecoderOptions.AMD);
        const instruction = decoder.decode();
        const name = Mnemonic[instruction.mnemonic].toLowerCase().replace(/64$/, "");
        const width = iced.MemorySizeExt.size(instruction.memorySize);
        [instruction, decoder].forEach((object) => object.free());
        const ours = decodeInstruction(Uint8Array.from(code)).mnemonic;
        const ourWidth = ours === row.mnemonic && inMemory && /[EMQW](\d+)/.exec(row.operands.join())?.[1];
        const agrees =
          (OTHER_NAMES[ours] ?? [ours]).includes(name) && (!ourWidth || Number(ourWidth) === width);
        return agrees
          ? []
          : [`${Buffer.from(code).toString("hex")}: ours ${ours}, iced-x86 ${name} of ${width}`];
      }).flat(),
    );
    expect(found).toEqual([]);
  });

  test("every byte offset of our cells' text has the same length and validity", () => {
    const text = Buffer.concat(
      prebuiltCells("theseus")
        .flatMap(({ name, bytes }) => readObject(bytes, name).sections)
        .filter((section) => kindOf(section) === "text")
        .map(({ bytes }) => bytes),
    );
    expect(text.length).toBeGreaterThan(10_000);
    check("offsets of our cells", text.length, 64, (at) => text.subarray(at, at + STRING_BYTES));
  });
});
