// Keeps the code map in step with the kernel's registry of cells.
import type { ElfSection } from "../../../binary/elf/format.js";
import { MAX_NAME_BYTES } from "../../compiled/guest-memory.js";
import { Kernel } from "../memory/kernel.js";
import { LOADED_CELL, type LoadedCell, readCell } from "../memory/loaded-cells.js";
import type { ObjectInfo } from "../../../binary/dwarf/object-info.js";
import type { LoadedCell as MappedCell } from "../../../replay/debug/code-map.js";
import type { GuestImage } from "../../compiled/guest-image.js";
import type { Hooks } from "../../../replay/hooks.js";

/** Call at time 0, when the registry is still sound. */
export function followLoadedCells(
  hooks: Hooks,
  guest: GuestImage,
  objects: ReadonlyMap<string, ObjectInfo[]>,
  staticCells: readonly MappedCell[],
): void {
  const { target, map } = hooks;
  const add = ({ name, sections }: LoadedCell): void => {
    const unclaimed = [...sections];
    for (const info of objects.get(name) ?? []) {
      const addresses = new Map<ElfSection, bigint>();
      for (const section of info.elf.sections) {
        // The host reads only the start of a long name.
        const index = unclaimed.findIndex((loaded) => loaded.name === section.name.slice(0, MAX_NAME_BYTES));
        if (index >= 0) addresses.set(section, BigInt(unclaimed.splice(index, 1)[0].start));
      }
      if (addresses.size > 0) map.add({ info, addresses });
    }
  };
  const { cells, memory } = new Kernel(target, guest);
  const inUse = cells.filter(({ retired }) => !retired);
  // The kernel boots on linked-in copies of its cells, and leaves them for copies that it has loaded.
  for (const cell of staticCells) if (!inUse.some(({ name }) => name === cell.info.cell)) map.add(cell);
  inUse.forEach(add);
  // The loader's last step for each cell.
  hooks.onEntry("cell_integrity::protectCell", () =>
    add(readCell(memory.object(LOADED_CELL, Number(target.register("rdi"))))),
  );
}
