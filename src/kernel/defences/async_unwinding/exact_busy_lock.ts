// Makes a busy lock right at every instruction, in the same way as a spin lock.
import { currentTaskId } from "../../cpu/cpu_local";
import { BusyGuard, type BusyLock, releaseBusyLock } from "../../sync/busy_lock";

/** @wraps ../../sync/busy_lock::BusyLock::lock */
export function lockWithEarlyGuard(
  plain: (lock: BusyLock) => Own<BusyGuard>,
  lock: BusyLock,
): Own<BusyGuard> {
  const guard: Own<BusyGuard> = new BusyGuard(lock);
  leak(plain(lock));
  return guard;
}

/** @wraps ../../sync/busy_lock::releaseBusyLock */
export function releaseIfHeld(plain: (lock: BusyLock) => void, lock: BusyLock): void {
  onUnwind(true, releaseBusyLock, lock);
  compilerFence();
  if (lock.holder === currentTaskId()) plain(lock);
}
