// The relocations that the kernel's loader takes.
import { type ElfObject, kindOf } from "../../../binary/elf/format.js";

/** The bytes that each type patches, by its number in the x86-64 psABI. As in src/kernel/cells/relocation.ts. */
const WIDTHS = new Map<number, number>([
  ...[1, 24].map((type) => [type, 8] as const), // 64, PC64
  ...[2, 4, 10, 11].map((type) => [type, 4] as const), // PC32, PLT32, 32, 32S
  ...[9, 41, 42].map((type) => [type, 4] as const), // GOTPCREL, GOTPCRELX, REX_GOTPCRELX
]);

export function relocationProblems({ sections }: ElfObject): string[] {
  const problems = new Map<number, string>();
  for (const { name, relocations, size } of sections.filter((section) => kindOf(section) !== null))
    for (const { type, offset } of relocations) {
      const width = WIDTHS.get(type);
      const place = `${name}+0x${offset.toString(16)}`;
      if (problems.has(type)) continue;
      if (width === undefined)
        problems.set(
          type,
          `${place} has a relocation of type ${type}, which the loader does not know. Compile with -fno-pic, and use no thread-local variables.`,
        );
      else if (offset + width > size)
        problems.set(type, `the relocation at ${place} reaches past its section. Compile the file again.`);
    }
  return [...problems.values()];
}
