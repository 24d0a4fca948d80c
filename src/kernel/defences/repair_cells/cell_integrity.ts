// `repair-cells`: after any fault, and before recovery runs on them, all cells' text and read-only data are checked
// against their parity and mended in place. So the corrupted cell is found, and not guessed. One that cannot be
// mended is reloaded, whatever the policy.
import { print } from "../../base/serial";
import { Vec } from "../../base/vec";
import type { UnlinkedCell } from "../../cells/cell_layout";
import { type CellSymbol, type Dependency, type LoadedCell, SectionKind } from "../../cells/cell_metadata";
import { registry } from "../../cells/cell_registry";
import { widthOf } from "../../cells/relocation";
import { currentTask } from "../../cpu/cpu";
import { holdInterrupts } from "../../sync/held_interrupts";
import { reloadCell } from "../../recovery/fault_recovery";
import { Condition, Parity } from "./parity";
import { reserveSpareFrames } from "./spare_frames";

class ProtectedCell {
  readonly text: Inline<Parity>;
  readonly rodata: Inline<Parity>;
  needsReload: boolean = false;

  constructor(readonly cell: LoadedCell) {
    this.text = new Parity(cell.extents[SectionKind.Text]);
    this.rodata = new Parity(cell.extents[SectionKind.Rodata]);
  }
}

/** Empty in the statically linked copy of this cell, which protects nothing. */
const PROTECTED = new Vec<Own<ProtectedCell>>();

function protect(cell: LoadedCell): void {
  const entry: Own<ProtectedCell> = box(new ProtectedCell(cell));
  entry.text.record();
  entry.rodata.record();
  PROTECTED.push(entry);
}

/** Called before and after the relocation is patched. */
function countPatch(dependency: Dependency, sign: u64): void {
  for (const entry of PROTECTED.items) {
    if (entry.cell !== dependency.cell) continue;
    for (let word = dependency.place & ~7; word < dependency.place + widthOf(dependency.type); word += 8) {
      entry.text.count(word, sign);
      entry.rodata.count(word, sign);
    }
  }
}

/** False if it was sound. Interrupts are off. */
function repair(entry: ProtectedCell): boolean {
  const text = entry.text.repair();
  const rodata = entry.rodata.repair();
  if (text === Condition.Sound && rodata === Condition.Sound) return false;
  entry.needsReload = text === Condition.BeyondRepair || rodata === Condition.BeyondRepair;
  print(entry.needsReload ? "cannot repair " : "repaired ");
  print(entry.cell.name);
  print("\n");
  return true;
}

export function repairCells(): void {
  using held = holdInterrupts();
  for (const entry of PROTECTED.items) repair(entry);
}

/** A reload adds to the list, so the search starts afresh after each. */
function claimDamagedCell(): LoadedCell | null {
  for (const entry of PROTECTED.items) {
    if (!entry.needsReload || entry.cell.retired) continue;
    entry.needsReload = false;
    return entry.cell;
  }
  return null;
}

/** @wraps ../../recovery/fault_recovery::recoverFromLoggedFaults */
export function reloadBeforeRecovery(plain: () => void): void {
  for (let cell = claimDamagedCell(); cell !== null; cell = claimDamagedCell()) reloadCell(cell.name);
  plain();
}

/** @wraps ../watchdog::isDamaged */
export function checkRunningCell(_plain: (address: usize) => boolean, address: usize): boolean {
  for (const entry of PROTECTED.items) if (entry.text.covers(address)) return repair(entry);
  return false;
}

/** @wraps ../../recovery/exceptions::installExceptionHandlers */
export function protectBootCells(plain: () => void): void {
  reserveSpareFrames();
  for (let cell = registry().first; cell !== null; cell = cell.next) protect(cell);
  plain();
}

/** @wraps ../../cells/cell_layout::UnlinkedCell::seal */
export function sealAndProtect(plain: (unlinked: UnlinkedCell) => void, unlinked: UnlinkedCell): void {
  plain(unlinked);
  if (PROTECTED.length > 0) protect(unlinked.cell);
}

/** @wraps ../../cells/cell_metadata::LoadedCell::unlist */
export function unlistAndForget(plain: (cell: LoadedCell) => void, cell: LoadedCell): void {
  for (let index = PROTECTED.length; index > 0; index--)
    if (PROTECTED.items[index - 1].cell === cell) drop(PROTECTED.removeAt(index - 1));
  plain(cell);
}

/** @wraps ../../cells/cell_redirection::relink */
export function relinkWithParity(
  plain: (dependency: Dependency, target: CellSymbol) => void,
  dependency: Dependency,
  target: CellSymbol,
): void {
  countPatch(dependency, u64(-1));
  plain(dependency, target);
  countPatch(dependency, 1);
}

/** @wraps ../../recovery/task_killer::beginKill */
export function repairBeforeKill(plain: () => void): void {
  repairCells();
  plain();
}

/**
 * Corrupted code may return an error for ever, and never fault.
 * @wraps ../../tasks/task_exit::exitAfterReturn
 */
export function repairBeforeRestart(plain: () => never): never {
  if (currentTask().restartable) repairCells();
  plain();
}
