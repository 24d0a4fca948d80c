// Every cell in memory, whatever its namespace. The unwinder reads the list without a lock.
import { Vec } from "../base/vec";
import { BusyLock } from "../sync/busy_lock";
import { type LoadedCell, SectionKind } from "./cell_metadata";
import type { CellNamespace } from "./cell_namespace";
import { ObjectFiles } from "./object_files";

export class CellRegistry {
  first: LoadedCell | null = null;
  /** Held for any change to cells, namespaces or files. */
  readonly lock: Inline<BusyLock> = new BusyLock();
  readonly files: Inline<ObjectFiles> = new ObjectFiles();
  readonly retired: Inline<Vec<Own<LoadedCell>>> = new Vec<Own<LoadedCell>>();
  kernelNamespace: Own<CellNamespace> | null = null;

  add(cell: LoadedCell): void {
    let link = placeOf(this.first);
    while (load<usize>(link) !== 0) link = placeOf(load<LoadedCell>(link).next);
    cell.link = link;
    store<usize>(link, addressOf(cell));
  }

  remove(cell: LoadedCell): void {
    cell.unlist();
  }
}

/** On the heap and never freed, so that its address outlasts every copy of this cell. */
export let REGISTRY: CellRegistry | null = null;

export function createRegistry(): CellRegistry {
  const created = leak(box(new CellRegistry()));
  REGISTRY = created;
  return created;
}

/** @inline */
export function registry(): CellRegistry {
  return REGISTRY!;
}

export function kernelNamespace(): CellNamespace {
  return registry().kernelNamespace!;
}

export function cellWithCodeAt(address: usize): LoadedCell | null {
  for (let cell = registry().first; cell !== null; cell = cell.next)
    if (cell.extents[SectionKind.Text].contains(address)) return cell;
  return null;
}

/** A cell that has been replaced is in no namespace, so recovery no longer knows its code. */
export function cellInUseAt(address: usize): LoadedCell | null {
  const cell = cellWithCodeAt(address);
  return cell === null || cell.retired ? null : cell;
}
