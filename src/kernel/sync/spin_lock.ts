// Theseus's MutexIrqSafe. Its fast paths are inlined into their users, as Rust's generics are.
import { currentTaskId, noteSpinningOn } from "../cpu/cpu_local";
import { restoreInterrupts } from "./held_interrupts";

/**
 * While one exists, its task holds the lock and interrupts are off.
 * @value
 */
export class SpinGuard {
  constructor(
    private readonly lock: SpinLock,
    private readonly flags: u64,
  ) {}

  /** @inline */
  [Symbol.dispose](): void {
    releaseSpinLock(this.lock, this.flags);
  }
}

export class SpinLock {
  /** The id of the task that holds it, or zero. */
  holder: u64 = 0;

  /** @inline */
  lock(): Own<SpinGuard> {
    const flags = readFlags();
    disableInterrupts();
    if (atomicCompareSwap(this.holder, 0, currentTaskId()) !== 0) spinUntilTaken(this);
    return new SpinGuard(this, flags);
  }
}

/** @inline */
export function releaseSpinLock(lock: SpinLock, flags: u64): void {
  compilerFence();
  lock.holder = 0;
  restoreInterrupts(flags);
}

function takeIfFree(lock: SpinLock): boolean {
  return lock.holder === 0 && atomicCompareSwap(lock.holder, 0, currentTaskId()) === 0;
}

/** @noinline */
export function spinUntilTaken(lock: SpinLock): void {
  noteSpinningOn(addressOf(lock));
  while (!takeIfFree(lock)) spinHint();
  noteSpinningOn(0);
}
