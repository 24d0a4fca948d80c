// Theseus's objects with their debugging information, which its image lacks.
import { ObjectInfo } from "../../../binary/dwarf/object-info.js";
import type { ElfSection } from "../../../binary/elf/format.js";
import type { CodeMap, LoadedCell as MappedCell } from "../../../replay/debug/code-map.js";
import { MAX_NAME_BYTES } from "../../compiled/guest-memory.js";
import { objectsOf, staticCells } from "../../compiled/static-cells.js";
import { studyObjects } from "../evolution/studies.js";
import type { LoadedCell } from "../memory/loaded-cells.js";
import type { GuestOptions } from "../source.js";

const known = new WeakMap<GuestOptions, CellObjects>();

export class CellObjects {
  /** Those that are linked into the image. The kernel boots on them, and leaves them for copies that it loads. */
  readonly staticCells: MappedCell[];
  /** By cell. */
  private readonly objects = new Map<string, ObjectInfo[]>();

  private constructor({ settings, layouts, symbols, ownCells }: GuestOptions) {
    const own = objectsOf("theseus", settings);
    this.staticCells = staticCells(own, symbols);
    for (const info of own) this.objects.set(info.cell, [info]);
    if (Object.hasOwn(layouts, "live_update"))
      for (const { name, bytes } of studyObjects(settings))
        this.objects.set(name, [new ObjectInfo(name, bytes)]);
    for (const [cell, { debuggable }] of Object.entries(ownCells))
      this.objects.set(cell, [new ObjectInfo(cell, debuggable)]);
  }

  /** Each thread reads a guest's objects once. */
  static of(guest: GuestOptions): CellObjects {
    if (!known.has(guest)) known.set(guest, new CellObjects(guest));
    return known.get(guest) as CellObjects;
  }

  addTo(map: CodeMap, { name, sections }: LoadedCell): void {
    const unclaimed = [...sections];
    for (const info of this.objects.get(name) ?? []) {
      const addresses = new Map<ElfSection, bigint>();
      for (const section of info.elf.sections) {
        // The host reads only the start of a long name.
        const shortName = section.name.slice(0, MAX_NAME_BYTES);
        const index = unclaimed.findIndex((loaded) => loaded.name === shortName);
        if (index >= 0) addresses.set(section, BigInt(unclaimed.splice(index, 1)[0].start));
      }
      if (addresses.size > 0) map.add({ info, addresses });
    }
  }
}
