// Finds machine code that cannot work in this kernel: vector and floating-point instructions, which are switched
// off, and data below the stack pointer, which the next interrupt overwrites.
import iced from "iced-x86";
import { kindOf, SymbolType, type ElfObject, type ElfSection } from "../../../binary/elf/format.js";
import { demangle } from "../../../binary/names/rust.js";

const { Decoder, DecoderOptions, Mnemonic, OpKind, Register, RegisterExt } = iced;

const X87_FEATURES = [iced.CpuidFeature.FPU, iced.CpuidFeature.FPU287, iced.CpuidFeature.FPU387];
/** Compilers bias an address that they index from, so only one this far below the frame proves a red zone. */
const MAX_BIAS = 64;

function usesVectorUnit(instruction: iced.Instruction): boolean {
  for (let operand = 0; operand < instruction.opCount; operand++) {
    if (instruction.opKind(operand) !== OpKind.Register) continue;
    const register = instruction.opRegister(operand);
    if (RegisterExt.isVectorRegister(register) || RegisterExt.isMM(register)) return true;
  }
  return instruction.cpuidFeatures().some((feature) => X87_FEATURES.includes(feature));
}

/** Follows one function's instructions in order of address. */
class FrameWatch {
  /** The bytes reserved below the frame pointer, or null if rbp is not one. */
  private reserved: number | null = null;

  reachesBelow(instruction: iced.Instruction): boolean {
    const { mnemonic, op0Register: target, memoryBase: base } = instruction;
    if (mnemonic === Mnemonic.Mov && target === Register.RBP && instruction.op1Register === Register.RSP)
      this.reserved = 0;
    else if (mnemonic === Mnemonic.Push && this.reserved !== null) this.reserved += 8;
    else if (target === Register.RSP) {
      // Any other change, such as an alignment, reserves an amount that is not known here.
      const isConstant = [OpKind.Immediate8to64, OpKind.Immediate32to64].includes(instruction.op1Kind);
      const amount = isConstant ? Number(BigInt.asIntN(64, instruction.immediate(1))) : 0;
      if (this.reserved !== null && isConstant && [Mnemonic.Sub, Mnemonic.Add].includes(mnemonic))
        this.reserved += Math.max(0, mnemonic === Mnemonic.Sub ? amount : -amount);
      else this.reserved = null;
      return false;
    } else if (target === Register.RBP && mnemonic !== Mnemonic.Pop) this.reserved = null;
    const floor = base === Register.RSP ? 0 : base === Register.RBP ? this.reserved : null;
    if (floor === null) return false;
    const mayBeBiased = mnemonic === Mnemonic.Lea || instruction.memoryIndex !== Register.None;
    return -Number(BigInt.asIntN(64, instruction.memoryDisplacement)) > floor + (mayBeBiased ? MAX_BIAS : 0);
  }
}

interface Routine {
  name: string;
  code: Uint8Array;
}

/** The functions, and any section of code that has none. */
function routinesOf({ sections, symbols }: ElfObject): Routine[] {
  const unnamed = new Set<ElfSection>(sections.filter((section) => kindOf(section) === "text"));
  const named = symbols.flatMap(({ name, type, section, value, size }): Routine[] => {
    if (type !== SymbolType.function || typeof section === "string" || kindOf(section) !== "text") return [];
    unnamed.delete(section);
    return [{ name: demangle(name), code: section.bytes.subarray(value, value + size) }];
  });
  return [...named, ...[...unnamed].map(({ name, bytes }) => ({ name, code: bytes }))];
}

/** One sentence for the first offence of each kind. */
export function instructionProblems(object: ElfObject): string[] {
  let [vector, redZone]: (string | undefined)[] = [];
  const instruction = new iced.Instruction();
  for (const { name, code } of routinesOf(object)) {
    const decoder = new Decoder(64, code, DecoderOptions.None);
    const frame = new FrameWatch();
    const place = (): string => `${name}+0x${instruction.ip.toString(16)}: ${instruction.toString()}`;
    while (decoder.canDecode) {
      decoder.decodeOut(instruction);
      if (usesVectorUnit(instruction)) vector ??= place();
      if (frame.reachesBelow(instruction)) redZone ??= place();
    }
    decoder.free();
  }
  instruction.free();
  const problems: string[] = [];
  if (vector !== undefined)
    problems.push(
      `it uses SSE or x87 (${vector}), which Theseus keeps switched off. Compile C with -mgeneral-regs-only, and Rust with -C target-feature=-sse,-sse2.`,
    );
  if (redZone !== undefined)
    problems.push(
      `it keeps data below the stack pointer (${redZone}), where interrupts overwrite it. Compile C with -mno-red-zone, and Rust with -C no-redzone=yes.`,
    );
  return problems;
}
