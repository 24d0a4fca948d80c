// `theseus-fi/kernel/recovery/cell_integrity`. Under `repair-cells`, the loader keeps each cell's parity itself.
import type { LoadedCell } from "../cells/cell_metadata";
import { kernelNamespace } from "../cells/cell_registry";

/** Does nothing in an image without `repair-cells`. */
export function repairCells(): void {
  const repair = kernelNamespace().findSymbol("cell_integrity::repairCells");
  if (repair !== null) at<() => void>(repair.address)();
}

export function protectCell(_cell: LoadedCell): void {
  // Done when the cell was linked.
}

export function protectLoadedCells(): void {
  // Done at boot.
}

export function toggleParity(_cell: LoadedCell, _first: usize, _last: usize): void {
  // Done by `relink`.
}
