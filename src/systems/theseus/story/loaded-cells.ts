// Keeps the code map in step with the kernel's registry of cells.
import type { Hooks } from "../../../replay/hooks.js";
import { CellObjects } from "../debug/cell-objects.js";
import { Kernel } from "../memory/kernel.js";
import { LOADED_CELL, readCell } from "../memory/loaded-cells.js";
import type { GuestOptions } from "../source.js";

/** Call at time 0, when the registry is still sound. */
export function followLoadedCells(hooks: Hooks, guest: GuestOptions): void {
  const { target, map } = hooks;
  const objects = CellObjects.of(guest);
  const { cells, memory } = new Kernel(target, guest);
  const inUse = cells.filter(({ retired }) => !retired);
  for (const cell of objects.staticCells)
    if (!inUse.some(({ name }) => name === cell.info.cell)) map.add(cell);
  for (const cell of inUse) objects.addTo(map, cell);
  // The loader's last step for each cell.
  hooks.onEntry("cell_layout::UnlinkedCell::seal", () => {
    const unlinked = memory.object("cell_layout::UnlinkedCell", Number(target.register("rdi")));
    objects.addTo(map, readCell(unlinked.follow("cell", LOADED_CELL)));
  });
}
