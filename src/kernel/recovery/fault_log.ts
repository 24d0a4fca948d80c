// Every fault since boot, and what was done about it.
import { Vec } from "../base/vec";
import { cellInUseAt } from "../cells/cell_registry";
import { currentCpuIndex, currentTask } from "../cpu/cpu";
import { SpinLock } from "../sync/spin_lock";
import type { KillReason } from "../tasks/task";

export enum RecoveryAction {
  /** Not dealt with yet. */
  None,
  TaskRestarted,
  FaultingCellReloaded,
  ApplicationCellReloaded,
  /** Dealt with together with an earlier fault. */
  MultipleFault,
}

/** Cells go by name, since an entry outlasts the copy that faulted. A name is empty if there is no such cell. */
export class FaultEntry {
  vector: u64 = 0;
  errorCode: u64 = 0;
  /** The address that a page fault tried to reach. */
  accessedAddress: usize = 0;
  cpuIndex: usize = 0;
  taskId: u64 = 0;
  applicationCell: string = "";
  faultingCell: string = "";
  /** The cell that the policy chose to reload, whether that then worked or not. */
  replacedCell: string = "";
  action: RecoveryAction = RecoveryAction.None;

  /** A panic has no instruction pointer, as in Theseus. Its caller names the faulting cell. */
  constructor(
    readonly reason: KillReason,
    readonly instructionPointer: usize,
  ) {}
}

export const FAULT_LOG_LOCK = new SpinLock();
/** Entries are never removed. */
export const FAULT_LOG = new Vec<Own<FaultEntry>>();

function cellNameAt(address: usize): string {
  const cell = cellInUseAt(address);
  return cell === null ? "" : cell.name;
}

export function logFault(entry: Own<FaultEntry>): void {
  const task = currentTask();
  entry.cpuIndex = currentCpuIndex();
  entry.taskId = task.id;
  if (!task.idle) entry.applicationCell = cellNameAt(addressOf(task.entry));
  if (entry.instructionPointer !== 0) entry.faultingCell = cellNameAt(entry.instructionPointer);
  using guard = FAULT_LOG_LOCK.lock();
  FAULT_LOG.push(entry);
}
