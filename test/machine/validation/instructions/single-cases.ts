// Cases of one instruction, whose addresses and branch targets are aimed into the arena.
import type { Random } from "../support/random.js";
import { CODE_START, type InstructionCase, isDataAddress, SEGMENT_BASES } from "./arena.js";
import { WINDOW_BYTES, WINDOWS, windowStart } from "./arena.js";
import { type Access, describeInstruction, type Description, FLAGS } from "./describe.js";
import { type Encoding, HOST_IS_OUR_MODEL, patch, spell } from "./forms.js";
import { hasUndefinedResult, shiftCount, undefinedFlags } from "./undefined-results.js";

const [RCX, RDX, RSP] = [1, 2, 4];
const NON_CANONICAL = 0x0123_4567_89ab_c000n;
const ALWAYS_SET_FLAGS = 0x202;
const MAX_ATTEMPTS = 10_000;

export function randomState(random: Random, window: number): InstructionCase {
  // Values recur, so that comparisons often find their operands equal.
  const recurring = random.edgyQuadword();
  const value = () => (random.chance(0.2) ? recurring : random.edgyQuadword());
  const registers = Array.from({ length: 16 }, value);
  registers[RSP] = windowStart(window) + BigInt(WINDOW_BYTES / 2 - 16 + random.below(32));
  const memory = Buffer.alloc(WINDOW_BYTES);
  for (let at = 0; at < WINDOW_BYTES; at += 8) memory.writeBigUInt64LE(value(), at);
  const flags = Object.values(FLAGS).reduce(
    (set, flag) => (random.chance(0.5) ? set | flag : set),
    ALWAYS_SET_FLAGS,
  );
  return { code: [], registers, rflags: BigInt(flags), window, memory, undefinedFlags: () => 0 };
}

const segmentBase = ({ segment }: Access) =>
  segment === "fs" || segment === "gs" ? SEGMENT_BASES[segment] : 0n;
const addressBits = ({ base, index }: Access) => (base ?? index)?.bits ?? 64;

function addressOf(access: Access, registers: bigint[]) {
  const valueOf = (register: Access["base"]) =>
    register === null ? 0n : BigInt.asUintN(register.bits, registers[register.number]);
  const offset = valueOf(access.base) + valueOf(access.index) * access.scale + access.displacement;
  return BigInt.asUintN(64, BigInt.asUintN(addressBits(access), offset) + segmentBase(access));
}

function setLowBits(registers: bigint[], number: number, bits: number, value: bigint) {
  registers[number] = ((registers[number] >> BigInt(bits)) << BigInt(bits)) | BigInt.asUintN(bits, value);
}

/** Moves an access to `target`, or a few bytes below it, through its base register or else its displacement. */
function aim(random: Random, { code, registers }: InstructionCase, which: number, target: bigint) {
  const { accesses, displacement } = describeInstruction(code);
  const access = accesses[which];
  const { base, index, scale } = access;
  if (base === null) {
    if (index !== null) setLowBits(registers, index.number, index.bits, BigInt(random.below(2000) - 1000));
    const present = Buffer.from([
      ...code.slice(displacement.at, displacement.at + displacement.size),
      0,
      0,
      0,
      0,
    ]);
    const missedBy = target - addressOf(access, registers);
    return patch(code, displacement, (displacement.size === 0 ? 0n : present.readBigUInt64LE()) + missedBy);
  }
  setLowBits(registers, base.number, base.bits, 0n);
  const distance = BigInt.asUintN(base.bits, target - addressOf(access, registers));
  setLowBits(
    registers,
    base.number,
    base.bits,
    index?.number === base.number ? distance / (scale + 1n) : distance,
  );
}

/** Keeps counts and offsets small enough for every access to stay in the window. */
function tameOperands(random: Random, { code, registers }: InstructionCase, instruction: Description) {
  const { mnemonic, isString, secondRegister, hasMemoryOperand, immediate, accesses } = instruction;
  if (isString) setLowBits(registers, RCX, addressBits(accesses[0]), BigInt(random.below(8)));
  if (/^bt[crs]?$/.test(mnemonic) && hasMemoryOperand && secondRegister !== null)
    setLowBits(registers, secondRegister.number, secondRegister.bits, BigInt(random.below(512) - 256));
  if (mnemonic === "enter") {
    patch(code, immediate, BigInt(random.below(64)));
    code[code.length - 1] = random.below(4) + 32 * random.below(8);
  }
  if (/^i?div$/.test(mnemonic) && random.chance(0.6)) registers[RDX] = random.pick([0n, 1n, 2n ** 64n - 1n]);
  if (mnemonic.startsWith("loop") && random.chance(0.3))
    setLowBits(registers, RCX, random.pick([32, 64]), 1n);
}

/** Every byte of the code page but the case's own is a trap, so a branch may go anywhere else in it. */
function aimBranch(random: Random, testCase: InstructionCase, instruction: Description) {
  const { code, registers, memory, window } = testCase;
  const { flow, immediate, accesses } = instruction;
  const distance = random.chance(0.5) ? random.below(100) : -20 - random.below(100);
  if (!/Indirect|Return/.test(flow)) return patch(code, immediate, BigInt(distance));
  // CPUs differ on whether a call's bad target or its bad stack faults first, so no case has both.
  const badTarget = window === 0 ? random.pick([windowStart(0), NON_CANONICAL]) : windowStart(0);
  const target = random.chance(0.5) ? CODE_START + BigInt(code.length + distance) : badTarget;
  if (flow !== "Return" && !instruction.hasMemoryOperand) {
    registers[instruction.registers[0].general!.number] = target;
    return;
  }
  const at = Number(addressOf(accesses[0], registers) - windowStart(window));
  if (at >= 0 && at + 8 <= WINDOW_BYTES) memory.writeBigUInt64LE(target, at);
}

function attempt(random: Random, form: string, encoding: Encoding): InstructionCase | null {
  const code = spell(random, form, encoding);
  if (code === null) return null;
  // Which operand of a string comparison faults first differs between processors, AMD's too.
  const mayFault = random.chance(0.25) && (HOST_IS_OUR_MODEL || !form.startsWith("Cmps"));
  const testCase = { ...randomState(random, mayFault ? random.below(WINDOWS) : 0), code };
  const { registers } = testCase;
  const unaimed = describeInstruction(code);
  tameOperands(random, testCase, unaimed);
  const tamed = [...registers];

  const wild = unaimed.hasMemoryOperand && random.chance(0.03);
  describeInstruction(code).accesses.forEach((_, which) => {
    const offset = WINDOW_BYTES / 2 - 24 + (random.chance(0.5) ? random.below(48) : 8 * random.below(6));
    aim(random, testCase, which, wild ? NON_CANONICAL : windowStart(testCase.window) + BigInt(offset));
  });
  if (unaimed.flow !== "Next" && unaimed.flow !== "Exception") aimBranch(random, testCase, unaimed);

  // Aiming one operand can spoil another that uses the same register.
  const instruction = describeInstruction(code);
  const staysInside = instruction.accesses.every((access) => {
    const address = addressOf(access, registers);
    return isDataAddress(address) || (wild && address >> 48n === NON_CANONICAL >> 48n);
  });
  const bitOffset = /^bt/.test(instruction.mnemonic) ? instruction.secondRegister?.number : undefined;
  const count = shiftCount(code, instruction, registers[RCX]);
  if (!staysInside || hasUndefinedResult(instruction, count)) return null;
  if (bitOffset !== undefined && registers[bitOffset] !== tamed[bitOffset]) return null;

  // A fault leaves the flags alone, except partway through a repeated comparison, where processors differ.
  const afterFault = instruction.isString ? instruction.flagsChanged : 0;
  testCase.undefinedFlags = (rip) => (rip === CODE_START ? afterFault : undefinedFlags(instruction, count));
  return testCase;
}

export function singleCase(random: Random, form: string, encodings: Encoding[]) {
  for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
    const testCase = attempt(random, form, random.pick(encodings));
    if (testCase !== null) return testCase;
  }
  throw new Error(`No case of ${form} could be made.`);
}
