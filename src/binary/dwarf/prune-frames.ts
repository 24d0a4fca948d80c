import { ByteReader } from "../byte-reader.js";
import { ByteWriter } from "../byte-writer.js";
import type { ElfRelocation, ElfSection, ElfSymbol } from "../elf/format.js";

/** A copy of an `.eh_frame` section with its CIEs, and only the FDEs of functions that are kept. */
export function pruneFrames(
  frames: ElfSection,
  objectName: string,
  isKept: (code: ElfSymbol) => boolean,
): ElfSection {
  const reader = new ByteReader(frames.bytes, `${objectName}: .eh_frame`);
  const out = new ByteWriter();
  const relocations: ElfRelocation[] = [];
  const movedCies = new Map<number, number>();
  const pending = frames.relocations.toSorted((a, b) => b.offset - a.offset);
  while (!reader.atEnd) {
    const start = reader.offset;
    const length = reader.u32();
    if (length === 0) break;
    const distanceToCie = reader.u32();
    const body = reader.bytes(length - 4);
    const own = pending.splice(pending.findLastIndex(({ offset }) => offset >= reader.offset) + 1).reverse();
    const newStart = out.length;
    if (distanceToCie === 0) {
      movedCies.set(start, newStart);
      out.u32(length).u32(0);
    } else {
      const code = own.find(({ offset }) => offset === start + 8);
      if (code === undefined || !isKept(code.symbol)) continue;
      const cie = movedCies.get(start + 4 - distanceToCie) ?? reader.fail(`the FDE at ${start} has no CIE`);
      out.u32(length).u32(newStart + 4 - cie);
    }
    out.bytes(body);
    relocations.push(...own.map((entry) => ({ ...entry, offset: entry.offset - start + newStart })));
  }
  // Padding between two objects' records would read as a terminator.
  return { ...frames, alignment: 1, size: out.length, bytes: out.finish(), relocations };
}
