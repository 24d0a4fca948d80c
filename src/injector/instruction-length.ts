import { decodeInstruction, type Machine } from "../machine/index.js";

const MAX_INSTRUCTION_LENGTH = 15;
const [PROTECTED_MODE, LONG_MODE_ACTIVE] = [1n, 1n << 10n];
/** The bits of a code segment's descriptor that choose its size, and their value for 32 bits. */
const [SIZE_BITS, SIZE_32] = [3n << 53n, 2n << 53n];

/** How the stopped CPU decodes instructions. Protected mode outside long mode counts as 32 bits. */
export function codeBits(machine: Machine): 16 | 32 | 64 {
  if ((machine.register("efer") & LONG_MODE_ACTIVE) === 0n)
    return (machine.register("cr0") & PROTECTED_MODE) === 0n ? 16 : 32;
  const place = BigInt.asUintN(64, machine.register("gdtBase") + (machine.register("cs") & ~7n));
  return ((machine.readU64(place) ?? 0n) & SIZE_BITS) === SIZE_32 ? 32 : 64;
}

interface Memory {
  readVirtual(address: bigint, length: number): Uint8Array | null;
}

/** 0 where nothing is mapped. */
export function instructionLength(memory: Memory, address: bigint, bits: 16 | 32 | 64 = 64): number {
  // The last instruction of a mapping has fewer bytes after it than the longest one needs.
  for (let length = MAX_INSTRUCTION_LENGTH; length > 0; length--) {
    const bytes = memory.readVirtual(address, length);
    if (bytes !== null) return decodeInstruction(bytes, bits).length;
  }
  return 0;
}
