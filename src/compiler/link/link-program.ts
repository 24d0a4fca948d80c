import { InputError } from "../../support/errors.js";
import { alignUp, ByteWriter } from "../../binary/byte-writer.js";
import { type ElfSection, kindOf, type SectionKind } from "../../binary/elf/format.js";
import { PAGE_SIZE } from "./boot-code.js";
import { copySections, type ImageSymbol, listSymbols, type Placement } from "./link-boot-image.js";
import { type NamedObject, resolve } from "./resolve.js";

const FORMAT_VERSION = 1;
const HEADER_SIZE = 5 * 8;

/**
 * Links what `entry` needs into a flat program for the address `base`. It starts with five quadwords: the format's
 * version, the entry, the starts of the read-only and the writable pages, and the end of its zeroed data.
 */
export function linkProgram(
  objects: readonly NamedObject[],
  entry: string,
  base: number,
): { bytes: Uint8Array; symbols: ImageSymbol[] } {
  const resolution = resolve(objects, [entry]);
  const addresses = new Map<ElfSection, number>();
  let next = base + HEADER_SIZE;
  const place = (kind: SectionKind, alignment: number): number => {
    const start = (next = alignUp(next, alignment));
    for (const section of resolution.sections.keys()) {
      if (kindOf(section) !== kind || section.name === ".eh_frame") continue;
      addresses.set(section, (next = alignUp(next, section.alignment)));
      next += section.size;
    }
    return start;
  };
  place("text", 1);
  const [rodata, data, fileEnd] = [place("rodata", PAGE_SIZE), place("data", PAGE_SIZE), place("bss", 1)];
  const placement: Placement = {
    addresses,
    marks: new Map(),
    addressOf({ section, value }): number | undefined {
      const start = typeof section === "string" ? undefined : addresses.get(section);
      return start === undefined ? undefined : start + value;
    },
  };
  const start = placement.addressOf(resolution.roots[0]);
  if (start === undefined) throw new InputError(`the entry, ${entry}, is not in a loaded section`);

  const bytes = new Uint8Array(fileEnd - base);
  bytes.set(new ByteWriter().u64(FORMAT_VERSION).u64(start).u64(rodata).u64(data).u64(next).finish());
  copySections(bytes, base, placement, resolution);
  return { bytes, symbols: listSymbols(objects, placement) };
}
