// Tells whether a CPU waits for a spin lock. Rust inlines each lock into its user, so only the code's shape can tell.
import { isDeepStrictEqual } from "node:util";
import iced from "iced-x86";
import { GENERAL_REGISTERS, type Target, type TargetRegister } from "../../../injector/target.js";

const { Decoder, DecoderOptions, FlowControl, MemorySizeExt, Mnemonic, OpKind, Register, RegisterExt } = iced;

const LONGEST_LOOP = 12;
const LONGEST_INSTRUCTION = 15;
const WRITER_BIT = 1n << 63n;
const ONLY_READ = [Mnemonic.Cmp, Mnemonic.Test, Mnemonic.Bt];

interface Step {
  next: bigint[];
  /** The register that it writes, in its 64-bit form. */
  writes: number | null;
  access: { base: number; displacement: bigint; size: number } | null;
}

/** `size` is 1 for a mutex, and 8 for a lock of readers and writers. */
export interface TakenLock {
  address: bigint;
  size: number;
}

function stepOf(instruction: iced.Instruction): Step | null {
  const { flowControl, mnemonic, nextIP, nearBranchTarget, op0Kind, op1Kind } = instruction;
  if (flowControl === FlowControl.ConditionalBranch)
    return { next: [nearBranchTarget, nextIP], writes: null, access: null };
  if (flowControl === FlowControl.UnconditionalBranch)
    return { next: [nearBranchTarget], writes: null, access: null };
  if (flowControl !== FlowControl.Next || instruction.isStackInstruction) return null;
  if (mnemonic === Mnemonic.Nop || instruction.opCount === 0)
    return { next: [nextIP], writes: null, access: null };
  const isTest = ONLY_READ.includes(mnemonic) || mnemonic === Mnemonic.Cmpxchg;
  const touchesMemory = op0Kind === OpKind.Memory || (op1Kind === OpKind.Memory && mnemonic !== Mnemonic.Lea);
  if ((op0Kind === OpKind.Memory && !isTest) || instruction.memoryIndex !== Register.None) return null;
  const access = {
    base: instruction.memoryBase,
    displacement: instruction.memoryDisplacement,
    size: MemorySizeExt.size(instruction.memorySize),
  };
  const writes =
    isTest || op0Kind !== OpKind.Register ? null : RegisterExt.fullRegister(instruction.op0Register);
  return { next: [nextIP], writes, access: touchesMemory ? access : null };
}

/** Null for an instruction that no waiting loop holds, such as a call or a store. */
function stepAt(memory: Pick<Target, "read">, address: bigint): Step | null {
  const bytes = memory.read(address, LONGEST_INSTRUCTION);
  if (bytes === null) return null;
  const decoder = new Decoder(64, bytes, DecoderOptions.None);
  decoder.ip = address;
  const instruction = decoder.decode();
  const step = stepOf(instruction);
  instruction.free();
  decoder.free();
  return step;
}

/** The shortest way from `rip` back to it. */
function loopAt(memory: Pick<Target, "read">, rip: bigint): Step[] {
  let paths = [{ address: rip, steps: [] as Step[] }];
  for (let length = 0; length < LONGEST_LOOP; length++) {
    paths = paths.flatMap(({ address, steps }) => {
      const step = stepAt(memory, address);
      return step?.next.map((next) => ({ address: next, steps: [...steps, step] })) ?? [];
    });
    const closed = paths.find(({ address }) => address === rip);
    if (closed !== undefined) return closed.steps;
  }
  return [];
}

/** A CPU waits for a lock if it is in a short loop that only reads one place, and that place holds a taken lock. */
export function awaitedLock(
  memory: Pick<Target, "read">,
  register: (name: TargetRegister) => bigint,
): TakenLock | null {
  const steps = loopAt(memory, register("rip"));
  const accesses = steps.flatMap(({ access }) => access ?? []);
  if (accesses.length === 0 || accesses.some((each) => !isDeepStrictEqual(each, accesses[0]))) return null;
  const [{ base, displacement, size }] = accesses;
  const name = GENERAL_REGISTERS[base - Register.RAX] as TargetRegister | undefined;
  if (steps.some(({ writes }) => writes === base)) return null;
  const address = BigInt.asUintN(64, (name === undefined ? 0n : register(name)) + displacement);
  const bytes = memory.read(address, size);
  if (bytes === null) return null;
  const isTaken =
    size === 1 ? bytes[0] !== 0 : size === 8 && (Buffer.from(bytes).readBigUInt64LE() & WRITER_BIT) !== 0n;
  return isTaken ? { address, size } : null;
}
