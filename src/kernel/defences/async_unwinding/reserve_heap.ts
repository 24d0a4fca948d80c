// A task that has faulted allocates from one more heap. It may hold the lock of its processor's heap, or of an
// allocator below, and only unwinding it can release that.
import { FIRST_CAPACITY } from "../../base/vec";
import { allocate, free, HEAP_COUNT } from "../../memory/heap";
import type { FaultEntry } from "../../recovery/fault_log";
import type { Unwinding } from "../../recovery/unwinder";
import { FAULT_COUNTS } from "./retries";

/** @wraps ../../memory/heap::heapCount */
export function countWithReserve(plain: () => usize): usize {
  return plain() + 1;
}

/** @wraps ../../memory/heap::ownHeapIndex */
export function reserveAfterFault(plain: () => usize): usize {
  return FAULT_COUNTS.get() > 0 ? HEAP_COUNT - 1 : plain();
}

/**
 * Leaves the reserve with a slab for each block that a kill needs, so that it has no page to map then.
 * @wraps ../../recovery/exceptions::installExceptionHandlers
 */
export function stockReserve(plain: () => void): void {
  FAULT_COUNTS.set(1);
  makeSlabFor(sizeOf<Inline<FaultEntry>>());
  makeSlabFor(sizeOf<Inline<Unwinding>>());
  makeSlabFor(FIRST_CAPACITY * sizeOf<FaultEntry>());
  FAULT_COUNTS.set(0);
  plain();
}

/** @inline */
function makeSlabFor(size: usize): void {
  free(allocate(size), size);
}
