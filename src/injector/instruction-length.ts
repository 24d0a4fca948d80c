import { decodeInstruction } from "../machine/index.js";

const MAX_INSTRUCTION_LENGTH = 15;

interface Memory {
  readVirtual(address: bigint, length: number): Uint8Array | null;
}

/** 0 where nothing is mapped. */
export function instructionLength(memory: Memory, address: bigint): number {
  // The last instruction of a mapping has fewer bytes after it than the longest one needs.
  for (let length = MAX_INSTRUCTION_LENGTH; length > 0; length--) {
    const bytes = memory.readVirtual(address, length);
    if (bytes !== null) return decodeInstruction(bytes).length;
  }
  return 0;
}
