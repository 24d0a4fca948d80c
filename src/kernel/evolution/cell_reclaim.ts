// Frees the retired cells that nothing refers to: no frame, no pointer, and no relocation of a cell that stays.
import { Vec } from "../base/vec";
import { type LoadedCell, SectionKind } from "../cells/cell_metadata";
import { registry } from "../cells/cell_registry";
import { pauseOtherTasks } from "../cpu/pause";
import { REGISTERS, STACK_POINTER } from "../recovery/frame_rules";
import { KillReason } from "../tasks/task";
import { TASKS } from "../tasks/task_list";
import { Suspects } from "./cell_users";
import { Census } from "./pointer_census";

/** Such a task reads the list of cells without a lock, and keeps return addresses on the heap. */
function anyTaskIsBeingKilled(): boolean {
  for (const task of TASKS.items) if (task.target.killReason !== KillReason.None) return true;
  return false;
}

function countLinksFromLiveCells(suspects: Suspects): void {
  for (const suspect of suspects.all.items)
    for (const symbol of suspect.cell.symbols.items)
      for (let user = symbol.firstDependent; user !== null; user = user.nextDependent)
        if (!user.cell.retired) suspect.references++;
}

/** A retired cell that stays keeps those that it links against or points into. */
function followKeptCells(suspects: Suspects, census: Census): void {
  for (let grew = true; grew;) {
    grew = false;
    for (const suspect of suspects.all.items) {
      if (suspect.references === 0 || suspect.followed) continue;
      suspect.followed = true;
      grew = true;
      for (const dependency of suspect.cell.dependencies.items)
        suspects.count(dependency.target!.section.cell);
      const data = suspect.cell.extents[SectionKind.Data];
      census.countIn(data.start, data.start + data.size);
    }
  }
}

function takeUnusedCells(unused: Vec<Own<LoadedCell>>, ownStack: usize): void {
  const retired = registry().retired;
  using suspects = box(new Suspects());
  for (const cell of retired.items) suspects.add(cell);
  unused.reserve(retired.length);
  suspects.countOwnFrames();
  countLinksFromLiveCells(suspects);
  using census = box(new Census(suspects));

  using pause = pauseOtherTasks();
  if (anyTaskIsBeingKilled()) return;
  suspects.countOthersFrames();
  census.countEverywhere(ownStack);
  followKeptCells(suspects, census);
  for (let index = retired.length; index > 0; index--) {
    if (suspects.all.items[index - 1].references !== 0) continue;
    registry().remove(retired.items[index - 1]);
    unused.push(retired.removeAt(index - 1));
  }
}

/** The blocks will be reused, and what was left in them would pass for pointers to the next cell in this place. */
function wipeAddresses(cell: LoadedCell): void {
  for (const section of cell.sections.items) store<usize>(placeOf(section.address), 0);
  for (const symbol of cell.symbols.items) store<usize>(placeOf(symbol.address), 0);
  for (const dependency of cell.dependencies.items) store<usize>(placeOf(dependency.place), 0);
  for (const extent of cell.extents) extent.start = 0;
  cell.frames.start = 0;
  cell.text = null;
  cell.rodata = null;
  cell.data = null;
}

/** @noinline */
function freeUnusedCells(ownStack: usize): usize {
  using guard = registry().lock.lock();
  if (registry().retired.length === 0) return 0;
  using unused = new Vec<Own<LoadedCell>>();
  takeUnusedCells(unused, ownStack);
  for (const cell of unused.items) {
    wipeAddresses(cell);
    // They may depend on each other, so all links go before any symbol does.
    cell.dependencies.clear();
  }
  return unused.length;
}

/**
 * Returns how many went. This frame holds the caller's registers, and the frames below it, which handle the cells'
 * addresses, are not searched.
 * @noinline
 */
export function freeRetiredCells(): usize {
  const registers = fixedArray<u64, typeof REGISTERS>();
  captureRegisters(registers.address);
  return freeUnusedCells(registers[STACK_POINTER]);
}
