// Cases of several instructions in a row. Flags are computed lazily, and the translator drops those that it
// takes for dead, so only a sequence shows whether one instruction's flags reach the next.
import type { Random } from "../support/random.js";
import { CODE_BYTES, CODE_START, type InstructionCase, WINDOWS } from "./arena.js";
import { describeInstruction, type Description } from "./describe.js";
import { type Encoding, patch } from "./forms.js";
import { randomState } from "./single-cases.js";
import { hasUndefinedResult, shiftCount, undefinedFlags } from "./undefined-results.js";

const RSP = 4;
const MAX_INSTRUCTIONS = 8;
const STACK_BASED_SIB = 0x24;
const FLAG_READERS = /^(Set|Cmov|Adc|Sbb|Rc[lr]|Cmc|Lahf|Loopn?e|J[^mer]|Je_)/;
const FLAG_WRITERS = /^(Add|Sub|Cmp_|Test|And|Or_|Xor|Inc|Dec|Neg|Sh[lr]|Sar|Ro[lr]|Imul|Bt)/;

/** Memory operands lie around the stack pointer, which only pushes and pops move. */
function spellOnStack(random: Random, { prefix, wide, opcode, reg, inMemory }: Encoding) {
  const rex =
    wide || random.chance(0.3) ? [0x40 | (wide ? 8 : 0) | (random.below(8) & (inMemory ? 4 : 5))] : [];
  const operand = inMemory
    ? [0x44 | (reg << 3), STACK_BASED_SIB, (random.below(32) - 16) & 0xff]
    : [0xc0 | (reg << 3) | random.below(8)];
  const padded = [...prefix, ...rex, ...opcode, ...operand, ...random.bytes(8)];
  const { length, immediate, flow } = describeInstruction(padded);
  const bytes = padded.slice(0, length);
  patch(bytes, immediate, flow === "ConditionalBranch" ? BigInt(CODE_BYTES) : random.edgyQuadword());
  return bytes;
}

function fitsInSequence({ flow, mnemonic, form, accesses, registers }: Description) {
  const movesStack = registers.some(({ general, written }) => written && general?.number === RSP);
  const popsIntoStackPointer =
    mnemonic === "pop" && registers.filter(({ general }) => general?.number === RSP).length > 1;
  return (
    (flow === "Next" || (flow === "ConditionalBranch" && !form.endsWith("_16") && !form.includes("_16_"))) &&
    accesses.every(({ base, index }) => base?.number === RSP && base.bits === 64 && index === null) &&
    (!movesStack || ((mnemonic === "push" || mnemonic === "pop") && !popsIntoStackPointer)) &&
    !/^Bt.?_rm\d+_r\d+ \(memory\)|^Jn?[a-z]+_rel16/.test(form)
  );
}

export function sequenceMaker(forms: Map<string, Encoding[]>) {
  const names = [...forms.keys()];
  const pools = [
    names,
    ...[FLAG_READERS, FLAG_WRITERS].map((kind) => names.filter((name) => kind.test(name))),
  ];

  return (random: Random): InstructionCase => {
    const code: number[] = [];
    /** By the instruction pointer with which the case may trap. */
    const undefinedAt = new Map<bigint, number>();
    let unknown = 0;
    for (let left = 2 + random.below(MAX_INSTRUCTIONS - 1); left > 0 && code.length < CODE_BYTES - 16;) {
      const form = random.pick(random.pick(pools));
      const bytes = spellOnStack(random, random.pick(forms.get(form)!));
      const instruction = describeInstruction(bytes);
      const count = shiftCount(bytes, instruction);
      if (instruction.form !== form || !fitsInSequence(instruction)) continue;
      if (instruction.flagsRead & unknown || hasUndefinedResult(instruction, count)) continue;

      undefinedAt.set(CODE_START + BigInt(code.length), unknown);
      code.push(...bytes);
      if (instruction.flow !== "Next")
        undefinedAt.set(CODE_START + BigInt(code.length + CODE_BYTES + 1), unknown);
      // A shift may change no flag at all, so it makes none known.
      unknown =
        (count === null ? unknown & ~instruction.flagsChanged : unknown) | undefinedFlags(instruction, count);
      left--;
    }
    const state = randomState(random, random.chance(0.9) ? 0 : random.below(WINDOWS));
    return { ...state, code, undefinedFlags: (rip) => undefinedAt.get(rip) ?? unknown };
  };
}
