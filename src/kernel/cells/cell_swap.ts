// Replaces old cells with new ones, in the four stages of the paper's §6.1. Until every transfer cell has agreed,
// nothing outside the new cells has changed, so a failed swap leaves the system as it was.
import type { Failure } from "../base/failure";
import { Vec } from "../base/vec";
import { holdInterrupts } from "../sync/held_interrupts";
import { Loader } from "./cell_loader";
import { type CellSymbol, type LoadedCell, withoutCellPrefix } from "./cell_metadata";
import type { CellNamespace } from "./cell_namespace";
import { relink, Replacement } from "./cell_redirection";
import { registry } from "./cell_registry";

export class Manifest {
  readonly oldCells: Inline<Vec<string>> = new Vec<string>();
  /** Paths of object files. */
  readonly newFiles: Inline<Vec<string>> = new Vec<string>();
}

export class Swap {
  readonly loader: Inline<Loader>;
  readonly replacements: Inline<Vec<Own<Replacement>>> = new Vec<Own<Replacement>>();
  /**
   * Loaded with the new cells and retired with the old, so they may link against both. While other tasks are paused,
   * any `canTransfer(old: CellNamespace): boolean` may refuse, and changes nothing. Then unchanged globals are
   * copied, and each `transfer(old: CellNamespace): void` moves the rest.
   */
  readonly transferCells: Inline<Vec<LoadedCell>> = new Vec<LoadedCell>();

  constructor(
    readonly namespace: CellNamespace,
    readonly manifest: Manifest,
    readonly failure: Failure,
  ) {
    this.loader = new Loader(namespace, failure);
  }

  replaces(cell: LoadedCell): boolean {
    for (const replacement of this.replacements.items) if (replacement.old === cell) return true;
    return false;
  }

  isTransferCell(cell: LoadedCell): boolean {
    for (const transferCell of this.transferCells.items) if (transferCell === cell) return true;
    return false;
  }

  /** The new symbol of the same name, or else of the same path in a cell of another name. */
  successorOf(symbol: CellSymbol): CellSymbol | null {
    const isolated = this.loader.isolated;
    if (isolated.findOwnCell(symbol.section.cell.name) !== null) return isolated.findOwnSymbol(symbol.name);
    for (const cell of isolated.cells.items) {
      const found = cell.findSymbol(withoutCellPrefix(symbol.name));
      if (found !== null && !this.isTransferCell(cell)) return found;
    }
    return null;
  }
}

/**
 * Stage i.
 * @noinline
 */
export function loadNewCells(swap: Swap): boolean {
  for (const name of swap.manifest.oldCells.items) {
    const old = swap.namespace.findOwnCell(name);
    if (old === null) return swap.failure.set("no such cell", name);
    if (swap.replaces(old)) return swap.failure.set("cell named twice", name);
    swap.replacements.push(box(new Replacement(old)));
  }
  for (const path of swap.manifest.newFiles.items) if (!swap.loader.add(path)) return false;
  return swap.loader.link();
}

function verifyDependents(swap: Swap, symbol: CellSymbol): boolean {
  symbol.successor = swap.successorOf(symbol);
  if (symbol.successor !== null) return true;
  for (let user = symbol.firstDependent; user !== null; user = user.nextDependent) {
    if (user.cell.retired || swap.replaces(user.cell) || swap.isTransferCell(user.cell)) continue;
    if (swap.loader.isolated.findOwnCell(user.cell.name) === user.cell)
      return swap.failure.set("a new cell needs what only an old cell has", symbol.name);
    return swap.failure.set("the manifest leaves out a dependent", user.cell.name);
  }
  return true;
}

/**
 * Stage ii. Linking has shown that the new cells' needs are met; this shows that the old cells' users' are.
 * @noinline
 */
export function verifyDependencies(swap: Swap): boolean {
  const isolated = swap.loader.isolated;
  for (const replacement of swap.replacements.items) {
    const namesake = isolated.findOwnCell(replacement.old.name);
    if (namesake !== null && namesake.file === replacement.old.file) replacement.twin = namesake;
    for (const symbol of replacement.old.symbols.items) if (!verifyDependents(swap, symbol)) return false;
  }
  for (const cell of isolated.cells.items) {
    const present = swap.namespace.findOwnCell(cell.name);
    if (present !== null && !swap.replaces(present))
      return swap.failure.set("cell loaded already", cell.name);
  }
  for (const cell of swap.transferCells.items)
    if (cell.findSymbol("transfer") === null) return swap.failure.set("missing transfer function", cell.name);
  swap.namespace.cells.reserve(isolated.cells.length);
  registry().retired.reserve(swap.replacements.length + swap.transferCells.length);
  return true;
}

/** @noinline */
function transferState(swap: Swap): boolean {
  for (const cell of swap.transferCells.items) {
    const check = cell.findSymbol("canTransfer");
    if (check !== null && !at<(old: CellNamespace) => boolean>(check.address)(swap.namespace))
      return swap.failure.set("transfer function failed", cell.name);
  }
  for (const replacement of swap.replacements.items) replacement.copyData();
  for (const cell of swap.transferCells.items)
    at<(old: CellNamespace) => void>(cell.findSymbol("transfer")!.address)(swap.namespace);
  return true;
}

/** Old cells go on using each other, so that a task which is still inside one sees one version. */
function relinkDependents(swap: Swap, symbol: CellSymbol, successor: CellSymbol): boolean {
  let any = false;
  let user = symbol.firstDependent;
  while (user !== null) {
    const next = user.nextDependent;
    if (!swap.replaces(user.cell)) {
      relink(user, successor);
      any = true;
    }
    user = next;
  }
  return any;
}

/** @noinline */
function rewriteRelocations(swap: Swap): void {
  for (const replacement of swap.replacements.items)
    for (const symbol of replacement.old.symbols.items) {
      const successor = symbol.successor;
      if (successor !== null && !relinkDependents(swap, symbol, successor)) replacement.keepPrivate(symbol);
    }
}

/** @noinline */
function rewriteStacks(swap: Swap): void {
  for (const replacement of swap.replacements.items) replacement.shiftTaskPointers();
}

/**
 * Stage iii.
 * @noinline
 */
export function redirectDependents(swap: Swap): boolean {
  if (!transferState(swap)) return false;
  rewriteRelocations(swap);
  rewriteStacks(swap);
  return true;
}

function retire(namespace: CellNamespace, cell: LoadedCell): void {
  cell.retired = true;
  registry().retired.push(namespace.extract(cell));
}

/**
 * Stage iv.
 * @noinline
 */
export function commitSwap(swap: Swap): void {
  for (const replacement of swap.replacements.items) retire(swap.namespace, replacement.old);
  for (const cell of swap.transferCells.items) retire(swap.loader.isolated, cell);
  swap.loader.isolated.moveCellsTo(swap.namespace);
}

/**
 * A swap at any moment, of files that the registry has. The old cells stay in memory, retired. As in Theseus, the other
 * processors run on meanwhile.
 */
export function swapCells(namespace: CellNamespace, manifest: Manifest, failure: Failure): boolean {
  using guard = registry().lock.lock();
  using swap = box(new Swap(namespace, manifest, failure));
  if (!loadNewCells(swap) || !verifyDependencies(swap)) return false;
  using held = holdInterrupts();
  if (!redirectDependents(swap)) return false;
  commitSwap(swap);
  return true;
}
