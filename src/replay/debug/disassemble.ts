import {
  Decoder,
  DecoderOptions,
  Formatter,
  FormatterSyntax,
  type Instruction,
  InstructionInfoFactory,
  Mnemonic,
  OpAccess,
  Register,
  RegisterExt,
  RflagsBits,
} from "iced-x86";
import { GENERAL_REGISTERS, type Target } from "../../injector/target.js";
import { PAGE_SIZE } from "../../machine/index.js";
import type { CodeMap, NamedRange } from "./code-map.js";

export const MAX_INSTRUCTION_LENGTH = 15;

export interface Disassembled {
  address: bigint;
  bytes: Uint8Array;
  /** In Intel's syntax. */
  text: string;
  /** Where a direct branch leads, or what a RIP-relative operand refers to. */
  reference: bigint | null;
  role: "call" | "compare-and-swap" | "other";
  /** Its memory operand's address, given the registers before it executes. */
  operandAddress(target: Pick<Target, "register">): bigint;
}

const formatter = new Formatter(FormatterSyntax.Intel);
formatter.hexPrefix = "0x";
formatter.hexSuffix = "";
formatter.uppercaseHex = false;
formatter.spaceAfterOperandSeparator = true;
formatter.branchLeadingZeros = false;
formatter.showBranchSize = false;

function convert(instruction: Instruction, bytes: Uint8Array): Disassembled {
  const { ip, mnemonic, nearBranchTarget, isIpRelMemoryOperand, memoryDisplacement, memoryIndexScale } =
    instruction;
  const [base, index] = [instruction.memoryBase, instruction.memoryIndex].map((register) =>
    GENERAL_REGISTERS.find((name) => name === Register[register].toLowerCase()),
  );
  return {
    address: ip,
    bytes,
    text: formatter.format(instruction),
    reference: isIpRelMemoryOperand ? memoryDisplacement : nearBranchTarget || null,
    role: mnemonic === Mnemonic.Call ? "call" : mnemonic === Mnemonic.Cmpxchg ? "compare-and-swap" : "other",
    operandAddress: (target) =>
      BigInt.asUintN(
        64,
        memoryDisplacement +
          (base ? target.register(base) : 0n) +
          (index ? target.register(index) * BigInt(memoryIndexScale) : 0n),
      ),
  };
}

/** The instructions that start in the first `length` of `bytes`, which lie at `address`. */
export function disassemble(
  bytes: Uint8Array,
  address: bigint,
  length = bytes.length,
  bits = 64,
): Disassembled[] {
  const decoder = new Decoder(bits, bytes, DecoderOptions.None);
  decoder.ip = address;
  const instructions: Disassembled[] = [];
  while (decoder.canDecode && decoder.position < length) {
    const start = decoder.position;
    const instruction = decoder.decode();
    instructions.push(convert(instruction, bytes.slice(start, decoder.position)));
    instruction.free();
  }
  decoder.free();
  return instructions;
}

/** As many of the bytes as are mapped without a gap. */
export function readMapped(target: Pick<Target, "read">, address: bigint, length: number): Uint8Array {
  const parts: Uint8Array[] = [];
  for (let done = 0; done < length;) {
    const start = BigInt.asUintN(64, address + BigInt(done));
    const part = target.read(start, Math.min(length - done, PAGE_SIZE - Number(start % BigInt(PAGE_SIZE))));
    if (part === null) break;
    parts.push(part);
    done += part.length;
  }
  return Buffer.concat(parts);
}

export function instructionAt(target: Target, address: bigint): Disassembled | undefined {
  return disassemble(readMapped(target, address, MAX_INSTRUCTION_LENGTH), address, 1, target.codeBits?.()).at(
    0,
  );
}

/** A function as it now stands in memory. */
export function instructionsOf(target: Target, { start, size }: NamedRange): Disassembled[] {
  return disassemble(
    readMapped(target, start, size + MAX_INSTRUCTION_LENGTH),
    start,
    size,
    target.codeBits?.(),
  );
}

/** The text, with the name of what it refers to. */
export function annotated({ text, reference }: Disassembled, map: CodeMap): string {
  return reference !== null && map.symbolAt(reference) ? `${text} <${map.nameOf(reference)}>` : text;
}

const infoFactory = new InstructionInfoFactory();
const READS = [OpAccess.Read, OpAccess.CondRead, OpAccess.ReadWrite, OpAccess.ReadCondWrite];

/** Whether the instruction at an address reads a register (`rax`) or flag (`ZF`), or else overwrites all of it. */
export function useOf(target: Target, address: bigint, name: string): "read" | "write" | null {
  const decoder = new Decoder(
    target.codeBits?.() ?? 64,
    readMapped(target, address, MAX_INSTRUCTION_LENGTH),
    DecoderOptions.None,
  );
  const instruction = decoder.decode();
  const info = infoFactory.info(instruction);
  const registers = info.usedRegisters();
  const flag = name in RflagsBits ? RflagsBits[name as keyof typeof RflagsBits] : 0;
  const uses = registers.filter(
    ({ register }) => Register[RegisterExt.fullRegister(register)] === name.toUpperCase(),
  );
  const isRead = (instruction.rflagsRead & flag) !== 0 || uses.some(({ access }) => READS.includes(access));
  const isOverwritten =
    (instruction.rflagsModified & flag) !== 0 ||
    uses.some(({ access, register }) => access === OpAccess.Write && RegisterExt.size(register) >= 4);
  for (const resource of [decoder, instruction, info, ...registers]) resource.free();
  return isRead ? "read" : isOverwritten ? "write" : null;
}
