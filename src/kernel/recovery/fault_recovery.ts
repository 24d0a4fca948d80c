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

/** The latest earlier fault in the same cell. */
function lastFaultBefore(index: usize): FaultEntry | null {
  const cell = FAULT_LOG.items[index].faultingCell;
  for (let earlier = index; earlier > 0; earlier--) {
    const entry = FAULT_LOG.items[earlier - 1];
    if (isAbout(entry, cell)) return entry;
  }
  return null;
}

function decide(entry: FaultEntry, action: RecoveryAction, cell: string): void {
  entry.action = action;
  entry.replacedCell = cell;
}

function chooseAction(entry: FaultEntry, last: FaultEntry | null): void {
  if (policy === Policy.Restart || entry.faultingCell.length === 0)
    decide(entry, RecoveryAction.TaskRestarted, "");
  else if (policy === Policy.Reload) decide(entry, RecoveryAction.FaultingCellReloaded, entry.faultingCell);
  else if (last === null) decide(entry, RecoveryAction.TaskRestarted, "");
  else if (last.action === RecoveryAction.FaultingCellReloaded && last.applicationCell.length > 0)
    decide(entry, RecoveryAction.ApplicationCellReloaded, last.applicationCell);
  else decide(entry, RecoveryAction.FaultingCellReloaded, entry.faultingCell);
}

/** The first fault that has no action yet gets one, and stands for all later ones. */
function claimOpenFault(): FaultEntry | null {
  using guard = FAULT_LOG_LOCK.lock();
  let first = FAULT_LOG.length;
  while (first > 0 && FAULT_LOG.items[first - 1].action === RecoveryAction.None) first--;
  if (first === FAULT_LOG.length) return null;
  for (const later of FAULT_LOG.items.slice(first + 1)) later.action = RecoveryAction.MultipleFault;
  const entry = FAULT_LOG.items[first];
  chooseAction(entry, lastFaultBefore(first));
  return entry;
}

/** Runs in a restartable task that has ended, before its successor starts. */
export function recoverFromLoggedFaults(): void {
  const entry = claimOpenFault();
  if (entry !== null && entry.action !== RecoveryAction.TaskRestarted) reloadCell(entry.replacedCell);
}
