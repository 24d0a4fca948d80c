// Makes a spin lock right at every instruction. Its guard exists before the lock is taken, so that no instruction
// leaves a taken lock unowned. It therefore releases only a lock that its own task holds, and may do so twice.
import { currentTaskId } from "../../cpu/cpu_local";
import { restoreInterrupts } from "../../sync/held_interrupts";
import { releaseSpinLock, SpinGuard, type SpinLock } from "../../sync/spin_lock";

/** @wraps ../../sync/spin_lock::SpinLock::lock */
export function lockWithEarlyGuard(
  plain: (lock: SpinLock) => Own<SpinGuard>,
  lock: SpinLock,
): Own<SpinGuard> {
  const guard: Own<SpinGuard> = new SpinGuard(lock, readFlags());
  leak(plain(lock));
  return guard;
}

/** @wraps ../../sync/spin_lock::releaseSpinLock */
export function releaseIfHeld(plain: (lock: SpinLock, flags: u64) => void, lock: SpinLock, flags: u64): void {
  onUnwind(true, releaseSpinLock, lock, flags);
  compilerFence();
  if (lock.holder === currentTaskId()) plain(lock, flags);
  else restoreInterrupts(flags);
}
