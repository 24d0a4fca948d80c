// The instruction forms that the machine's table holds and that a Linux process can run for comparison.
import { readFileSync } from "node:fs";
import { cpus } from "node:os";
import { decodeInstruction } from "../../../../src/machine/index.js";
import type { Random } from "../support/random.js";
import { describeInstruction, type Description } from "./describe.js";

/** What the machine's CPUID promises, of the features that a host has too. */
const SHARED_FEATURES = new Set([
  ...["INTEL8086", "INTEL186", "INTEL286", "INTEL386", "INTEL486", "X64", "CMOV", "CX8", "CMPXCHG16B"],
  ...["MULTIBYTENOP", "PAUSE", "CLFSH", "PREFETCHW", "SSE", "SSE2"],
]);

/** These show or change what Linux owns: descriptor tables, gates, the clock. The system guests run them. */
const DEPENDS_ON_THE_SYSTEM =
  /^(cpuid|int1?|iret.?|retf|l[sfg]s|lar|lsl|ver[rw]|s[gil]dt|smsw|str|sys.*|rsm|wait|..mxcsr)$/;

/** Where Intel and AMD decode differently, the machine follows AMD, as QEMU does. */
export const HOST_IS_AMD = cpus()[0].model.includes("AMD");
/** Where AMD's generations differ, it follows this one. */
export const HOST_IS_OUR_MODEL =
  HOST_IS_AMD &&
  process.platform === "linux" &&
  /family\s*: 25\nmodel\s*: 1\n/.test(readFileSync("/proc/cpuinfo", "utf8"));

export interface Encoding {
  prefix: number[];
  wide: boolean;
  opcode: number[];
  reg: number;
  inMemory: boolean;
}

function isComparable(bytes: number[], instruction: Description) {
  const { valid, privileged, features, mnemonic, form, registers } = instruction;
  return (
    valid &&
    !privileged &&
    features.every((feature) => SHARED_FEATURES.has(feature)) &&
    !DEPENDS_ON_THE_SYSTEM.test(mnemonic) &&
    // The manuals reserve this use of the prefix, and AMD's CPUs take the loop's condition from it.
    !(mnemonic.startsWith("loop") && instruction.hasRepeatPrefix) &&
    // Far branches, vector operands, and a byte swap of 16 bits, whose result is undefined.
    !/m16\d\d|mm|Bswap_r16/.test(form.replaceAll("imm", "")) &&
    !registers.some(({ general, written }) => general === null && written) &&
    (HOST_IS_AMD ||
      (describeInstruction(bytes, "intel").form === form && form !== "Movsxd_r16_rm16 (memory)"))
  );
}

function* allEncodings(): Generator<Encoding> {
  const prefixBytes = /^(f|26|2e|36|3e|4.|6[4-7]|f[023])$/;
  for (const escape of [[], [0x0f]])
    for (let last = 0; last < 256; last++) {
      if (escape.length === 0 && prefixBytes.test(last.toString(16))) continue;
      for (const prefix of [[], [0x66], [0x67], [0xf3]])
        for (const wide of [false, true])
          for (let shape = 0; shape < 16; shape++)
            yield { prefix, wide, opcode: [...escape, last], reg: shape >> 1, inMemory: shape % 2 === 1 };
    }
}

const PADDING = Array<number>(10).fill(0);

/** The encodings of each form, by iced-x86's name for it. */
export function findForms() {
  const forms = new Map<string, Encoding[]>();
  for (const encoding of allEncodings()) {
    const { prefix, wide, opcode, reg, inMemory } = encoding;
    const bytes = [
      ...prefix,
      ...(wide ? [0x48] : []),
      ...opcode,
      (inMemory ? 0 : 0xc0) | (reg << 3),
      ...PADDING,
    ];
    const ours = decodeInstruction(Uint8Array.from(bytes));
    if (ours.status !== "valid") continue;
    const instruction = describeInstruction(bytes);
    if (!isComparable(bytes, instruction)) continue;
    if (!forms.has(instruction.form)) forms.set(instruction.form, []);
    forms.get(instruction.form)!.push(encoding);
  }
  return forms;
}

export function patch(bytes: number[], { at, size }: { at: number; size: number }, value: bigint) {
  for (let index = 0; index < size; index++) bytes[at + index] = Number((value >> BigInt(8 * index)) & 0xffn);
}

const STRAY_PREFIXES = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0x67, 0xf0, 0xf2, 0xf3, 0x4d];

/** Random registers, addressing, prefixes and constants around an encoding. Null if that changed its form. */
export function spell(random: Random, form: string, { prefix, wide, opcode, reg, inMemory }: Encoding) {
  const strays = Array.from({ length: random.pick([0, 0, 0, 1, 1, 2]) }, () => random.pick(STRAY_PREFIXES));
  if (/^(Movs|Cmps|Scas|Lods|Stos)[bwdq]_/.test(form) && random.chance(0.6))
    strays.push(random.pick([0xf2, 0xf3]));
  const rex = wide || random.chance(0.5) ? [0x40 | (wide ? 8 : 0) | random.below(8)] : [];
  const rm = inMemory && random.chance(0.3) ? 4 : random.below(8);
  const modrm = ((inMemory ? random.below(3) : 3) << 6) | (reg << 3) | rm;
  const padded = [...strays, ...prefix, ...rex, ...opcode, modrm, ...random.bytes(10)];
  const instruction = describeInstruction(padded);
  if (instruction.form !== form || !isComparable(padded, instruction)) return null;
  const bytes = padded.slice(0, instruction.length);
  patch(bytes, instruction.immediate, random.edgyQuadword());
  return bytes;
}
