// `abandon-slabs`: after a fault, the heap gives out no more blocks from the slabs that it was using.
import { currentCpuIndex } from "../cpu/cpu";
import { HEAPS } from "../memory/heap";

/**
 * This processor's slabs may be half changed. Their free blocks are lost; those in use can still be freed.
 * @inline
 */
export function abandonSlabs(): void {
  const available = HEAPS[currentCpuIndex()].available;
  repeatFillWords(available.address, 0, available.length);
}

/** @wraps ../recovery/task_killer::beginKill */
export function beginKillWithNewSlabs(plain: () => void): void {
  plain();
  abandonSlabs();
}
