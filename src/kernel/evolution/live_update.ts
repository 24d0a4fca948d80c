// Applies an update to the kernel's namespace: the swap's four stages, with the checks and the wait that a change of
// version needs and a reload does not.
import type { Failure } from "../base/failure";
import { hashOf } from "../base/text";
import { kernelNamespace, registry } from "../cells/cell_registry";
import {
  commitSwap,
  loadNewCells,
  Manifest,
  redirectDependents,
  Swap,
  verifyDependencies,
} from "../cells/cell_swap";
import type { ObjectFile } from "../cells/object_files";
import { type Pause, pauseOtherTasks } from "../cpu/pause";
import { noteProgress } from "../base/progress";
import { sleep } from "../tasks/alarm";
import { Suspects } from "./cell_users";
import { Role, type Update } from "./update_file";

/** The time slices for which a swap waits until no task is inside an old cell. */
const PATIENCE = 50;

function isInstalled(update: Update): boolean {
  let any = false;
  for (const entry of update.entries.items) {
    if (entry.role !== Role.New) continue;
    const cell = kernelNamespace().findOwnCell(entry.name);
    if (cell === null || cell.file !== entry.file) return false;
    any = true;
  }
  return any;
}

/** An old cell that was never loaded has nothing to swap, so only its file is checked. */
function checkOldObjects(update: Update, manifest: Manifest, failure: Failure): boolean {
  for (const entry of update.entries.items) {
    if (!entry.expectsOldObject) continue;
    const cell = kernelNamespace().findOwnCell(entry.name);
    const file = cell === null ? registry().files.find("", entry.name) : cell.file;
    if (file === null) return failure.set("no such cell", entry.name);
    if (hashOf(stringOf(file.bytes)) !== entry.oldHash)
      return failure.set("the update is for another build of", entry.name);
    if (cell !== null && entry.role === Role.Old) manifest.oldCells.push(entry.name);
  }
  return true;
}

/** @noinline */
function loadObjects(swap: Swap, update: Update): boolean {
  const isolated = swap.loader.isolated;
  for (const entry of update.entries.items) {
    if (entry.expectsOldObject) continue;
    if (isolated.findOwnCell(entry.name) !== null) return swap.failure.set("cell named twice", entry.name);
    if (!swap.loader.addFile(entry.file!)) return false;
    if (entry.role === Role.Transfer) swap.transferCells.push(isolated.findOwnCell(entry.name)!);
  }
  return loadNewCells(swap);
}

/** A task that stayed inside an old cell would go on using the old copy of its variables. */
function pauseWhenQuiet(swap: Swap): Own<Pause> | null {
  using old = box(new Suspects());
  for (const replacement of swap.replacements.items) old.add(replacement.old);
  old.countOwnFrames();
  let occupied = old.firstInUse();
  const isHopeless = occupied !== null;
  for (let slices: u64 = 0; slices < PATIENCE && !isHopeless; slices++) {
    {
      const pause: Own<Pause> = pauseOtherTasks();
      old.forgetReferences();
      old.countOthersFrames();
      occupied = old.firstInUse();
      if (occupied === null) return pause;
    }
    sleep(1);
  }
  swap.failure.set("a task stays inside an old cell", occupied!.name);
  return null;
}

function publish(file: ObjectFile): void {
  const files = registry().files.all;
  let index: usize = 0;
  while (index < files.length && files.items[index].path !== file.path) index++;
  if (index === files.length) files.push(file);
  else files.items[index] = file;
}

/** From now on, a load or a reload gets the new objects. So this comes before any task can fault in them. */
function publishObjects(update: Update): void {
  for (const entry of update.entries.items) {
    if (entry.role === Role.Old || entry.role === Role.Transfer) continue;
    publish(entry.file!);
    const cell = kernelNamespace().findOwnCell(entry.name);
    if (cell !== null) cell.file = entry.file!;
  }
}

function swapObjects(update: Update, failure: Failure): boolean {
  using manifest = box(new Manifest());
  if (!checkOldObjects(update, manifest, failure)) return false;
  using swap = box(new Swap(kernelNamespace(), manifest, failure));
  if (!loadObjects(swap, update) || !verifyDependencies(swap)) return false;
  using pause = update.needsQuiet ? pauseWhenQuiet(swap) : pauseOtherTasks();
  if (pause === null || !redirectDependents(swap)) return false;
  // No worker can report progress during the pause.
  noteProgress();
  commitSwap(swap);
  publishObjects(update);
  return true;
}

/**
 * Applying it again does no harm, so a task that was killed on the way can simply start again.
 * @noinline
 */
export function applyUpdate(update: Update, failure: Failure): boolean {
  using guard = registry().lock.lock();
  if (!isInstalled(update)) return swapObjects(update, failure);
  publishObjects(update);
  return true;
}
