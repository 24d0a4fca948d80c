// The objects of a cell set with their debugging information, which its image lacks.
import { ObjectInfo } from "../../binary/dwarf/object-info.js";
import type { ElfSection } from "../../binary/elf/format.js";
import type { ImageSymbol } from "../../compiler/link/link-boot-image.js";
import type { LoadedCell } from "../../replay/debug/code-map.js";
import type { Configuration } from "./cell-set.js";
import { prebuiltCells } from "./guest-image.js";

export function objectsOf(set: string, configuration: Configuration): ObjectInfo[] {
  return prebuiltCells(set, configuration).map(({ name, bytes }) => new ObjectInfo(name, bytes));
}

/** Those of the objects that are linked into the image. */
export function staticCells(objects: readonly ObjectInfo[], symbols: readonly ImageSymbol[]): LoadedCell[] {
  return objects.map((info) => linkedCell(info, symbols)).filter(({ addresses }) => addresses.size > 0);
}

function linkedCell(info: ObjectInfo, imageSymbols: readonly ImageSymbol[]): LoadedCell {
  const linked = new Map(
    imageSymbols.filter(({ object }) => object === info.cell).map(({ name, address }) => [name, address]),
  );
  const addresses = new Map<ElfSection, bigint>();
  for (const { name, section, value } of info.elf.symbols) {
    const address = linked.get(name);
    if (address !== undefined && typeof section !== "string") addresses.set(section, BigInt(address - value));
  }
  return { info, addresses };
}
