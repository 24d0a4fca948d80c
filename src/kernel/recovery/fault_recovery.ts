// Decides from the fault log whether a restart is enough, or a cell must be reloaded first (§6.2).
import { Failure } from "../base/failure";
import { textOption } from "../base/options";
import { panic } from "../base/panic";
import { kernelNamespace } from "../cells/cell_registry";
import { Manifest, swapCells } from "../cells/cell_swap";
import { FAULT_LOG, FAULT_LOG_LOCK, type FaultEntry, RecoveryAction } from "./fault_log";

enum Policy {
  Iterative,
  Restart,
  Reload,
}

let policy: Policy = Policy.Iterative;

export function readPolicyOption(): void {
  const name = textOption("policy", "iterative");
  if (name === "restart") policy = Policy.Restart;
  else if (name === "reload") policy = Policy.Reload;
  else if (name !== "iterative") panic("the policy must be iterative, restart or reload");
}

/** @noinline */
function reloadFailed(failure: Failure): void {
  failure.report();
}

/**
 * Swaps a cell for a new copy from its pristine object.
 * @noinline
 */
export function reloadCell(name: string): boolean {
  const cell = kernelNamespace().findOwnCell(name);
  using manifest = box(new Manifest());
  manifest.oldCells.push(name);
  manifest.newFiles.push(cell === null ? name : cell.file.path);
  const failure = new Failure();
  if (swapCells(kernelNamespace(), manifest, failure)) return true;
  reloadFailed(failure);
  return false;
}

function isAbout(entry: FaultEntry, cell: string): boolean {
  return entry.faultingCell === cell;
}

/** What was done about the latest earlier fault in the same cell. */
function lastActionBefore(index: usize): RecoveryAction {
  const cell = FAULT_LOG.items[index].faultingCell;
  for (let earlier = index; earlier > 0; earlier--) {
    const entry = FAULT_LOG.items[earlier - 1];
    if (isAbout(entry, cell)) return entry.action;
  }
  return RecoveryAction.None;
}

function chooseAction(index: usize): RecoveryAction {
  if (policy === Policy.Restart || FAULT_LOG.items[index].faultingCell.length === 0)
    return RecoveryAction.TaskRestarted;
  if (policy === Policy.Reload) return RecoveryAction.FaultingCellReloaded;
  const last = lastActionBefore(index);
  if (last === RecoveryAction.None || last === RecoveryAction.MultipleFault)
    return RecoveryAction.TaskRestarted;
  return last === RecoveryAction.FaultingCellReloaded
    ? RecoveryAction.ApplicationCellReloaded
    : RecoveryAction.FaultingCellReloaded;
}

/** The first fault that has no action yet gets one, and stands for all later ones. */
function claimOpenFault(): FaultEntry | null {
  using guard = FAULT_LOG_LOCK.lock();
  let first = FAULT_LOG.length;
  while (first > 0 && FAULT_LOG.items[first - 1].action === RecoveryAction.None) first--;
  if (first === FAULT_LOG.length) return null;
  for (const later of FAULT_LOG.items.slice(first + 1)) later.action = RecoveryAction.MultipleFault;
  const entry = FAULT_LOG.items[first];
  entry.action = chooseAction(first);
  return entry;
}

/** Runs in a restartable task that has ended, before its successor starts. */
export function recoverFromLoggedFaults(): void {
  const entry = claimOpenFault();
  if (entry === null || entry.action === RecoveryAction.TaskRestarted) return;
  const name =
    entry.action === RecoveryAction.FaultingCellReloaded ? entry.faultingCell : entry.applicationCell;
  if (reloadCell(name)) entry.replacedCell = name;
}
