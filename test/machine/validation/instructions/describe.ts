// What iced-x86 says of one instruction, as plain data.
import iced from "iced-x86";
import { CODE_START } from "./arena.js";

const { Code, CpuidFeature, Decoder, DecoderOptions, FlowControl, Mnemonic, OpAccess, OpKind } = iced;
const { InstructionInfoFactory, MemorySizeExt, Register, RegisterExt, RflagsBits } = iced;

export const FLAGS = { CF: 0x1, PF: 0x4, AF: 0x10, ZF: 0x40, SF: 0x80, DF: 0x400, OF: 0x800 };
const infoFactory = new InstructionInfoFactory();

const toRflags = (bits: number) =>
  Object.entries(FLAGS).reduce(
    (mask, [name, flag]) => (bits & RflagsBits[name as keyof typeof FLAGS] ? mask | flag : mask),
    0,
  );

/** A general register's number and width. Null for any other register. */
function general(register: number) {
  if (!RegisterExt.isGPR(register)) return null;
  return { number: RegisterExt.fullRegister(register) - Register.RAX, bits: 8 * RegisterExt.size(register) };
}

/** Maps objects that live in iced's Wasm memory, and frees them. */
function consume<Item extends { free(): void }, Result>(items: Item[], read: (item: Item) => Result) {
  const results = items.map(read);
  items.forEach((item) => item.free());
  return results;
}

/** A misplaced lock prefix does not make an instruction invalid here: the CPUs decide that. */
export function describeInstruction(bytes: number[], vendor: "amd" | "intel" = "amd") {
  const options = DecoderOptions.NoInvalidCheck | (vendor === "amd" ? DecoderOptions.AMD : 0);
  const decoder = new Decoder(64, Uint8Array.from(bytes), options);
  decoder.ip = CODE_START;
  const instruction = decoder.decode();
  const offsets = decoder.getConstantOffsets(instruction);
  const info = infoFactory.info(instruction);
  const operands = Array.from({ length: instruction.opCount }, (_, index) => instruction.opKind(index));
  const hasMemoryOperand = operands.includes(OpKind.Memory);
  const firstRegister = operands[0] === OpKind.Register ? instruction.op0Register : Register.None;

  const description = {
    valid: !instruction.isInvalid,
    length: instruction.length,
    text: instruction.toString(),
    form: `${Code[instruction.code]}${hasMemoryOperand ? " (memory)" : ""}`,
    mnemonic: Mnemonic[instruction.mnemonic].toLowerCase(),
    features: [...instruction.cpuidFeatures()].map((feature) => CpuidFeature[feature]),
    privileged: instruction.isPrivileged,
    flow: FlowControl[instruction.flowControl],
    isString: instruction.isStringInstruction,
    hasRepeatPrefix: instruction.hasRepePrefix || instruction.hasRepnePrefix,
    hasMemoryOperand,
    operandBits: general(firstRegister)?.bits ?? 8 * MemorySizeExt.size(instruction.memorySize),
    secondRegister: operands[1] === OpKind.Register ? general(instruction.op1Register) : null,
    displacement: { at: offsets.displacementOffset, size: offsets.displacementSize },
    immediate: { at: offsets.immediateOffset, size: offsets.immediateSize },
    flagsRead: toRflags(instruction.rflagsRead),
    flagsChanged: toRflags(instruction.rflagsModified),
    flagsUndefined: toRflags(instruction.rflagsUndefined),
    registers: consume(info.usedRegisters(), ({ register, access }) => ({
      name: Register[register],
      general: general(register),
      written: /Write/.test(OpAccess[access]),
    })),
    accesses: consume(info.usedMemory(), ({ segment, base, index, scale, displacement }) => ({
      segment: Register[segment].toLowerCase(),
      base: general(base),
      index: general(index),
      scale: BigInt(scale),
      displacement,
    })),
  };
  for (const object of [info, offsets, instruction, decoder]) object.free();
  return description;
}

export type Description = ReturnType<typeof describeInstruction>;
export type Access = Description["accesses"][number];
