// Makes the heap right at every instruction: an exception undoes a half-made allocation, and finishes a release.
// Each wrapped step of the heap must end with the store that completes it.
import { setWord } from "../../base/unwind_actions";
import { free, type Heap, type HeapBlock, HEAPS, returnToSlab, SMALLEST_SHIFT } from "../../memory/heap";
import { type Slab, slabOf } from "../../memory/slab";
import type { SpinGuard } from "../../sync/spin_lock";
import { retry, type Routine } from "./retries";

/** @wraps ../../memory/heap::addSlab */
export function addSlabOrUndo(
  plain: (heapIndex: usize, shift: u64) => Slab,
  heapIndex: usize,
  shift: u64,
): Slab {
  const heap = HEAPS[heapIndex];
  {
    onUnwind(true, setWord, placeOf(heap.slabCount), heap.slabCount);
    onUnwind(true, setWord, placeOf(heap.available[shift - SMALLEST_SHIFT]), 0);
    return plain(heapIndex, shift);
  }
}

/** @wraps ../../memory/heap::takeFromSlab */
export function takeOrUndo(
  plain: (heap: Heap, slab: Slab, shift: u64) => Own<HeapBlock>,
  heap: Heap,
  slab: Slab,
  shift: u64,
): Own<HeapBlock> {
  {
    onUnwind(true, setWord, placeOf(heap.available[shift - SMALLEST_SHIFT]), addressOf(slab));
    onUnwind(true, setWord, placeOf(heap.bytesInUse), heap.bytesInUse);
    onUnwind(true, setWord, placeOf(slab.freeCount), slab.freeCount);
    return plain(heap, slab, shift);
  }
}

/**
 * The block has no owner until the caller has its address.
 * @wraps ../../memory/heap::allocate
 */
export function allocateOrFree(plain: (size: usize) => usize, size: usize): usize {
  let block: usize = 0;
  let taken = false;
  onUnwind(taken, free, block, size);
  block = plain(size);
  taken = true;
  return block;
}

/**
 * @wraps ../../memory/heap::free
 * @retried
 */
export function freeAgain(plain: (block: usize, size: usize) => void, block: usize, size: usize): void {
  plain(block, size);
}

/** @inline */
function freeSmallBlock(block: usize): void {
  retry(at<Routine>(addressOf(free)), block, 1 << slabOf(block).sizeShift, 0, 0, 0);
}

/** @wraps ../../memory/heap::lockHeapOf */
export function lockOrFreeAgain(plain: (block: usize) => Own<SpinGuard>, block: usize): Own<SpinGuard> {
  onUnwind(true, freeSmallBlock, block);
  return plain(block);
}

/** @wraps ../../memory/heap::returnToSlab */
export function returnOrRedo(plain: (block: usize) => void, block: usize): void {
  let pending = true;
  onUnwind(pending, returnToSlab, block);
  const slab = slabOf(block);
  const heap = HEAPS[slab.heapIndex];
  const first = placeOf(heap.available[slab.sizeShift - SMALLEST_SHIFT]);
  onUnwind(pending, setWord, first, load<usize>(first));
  onUnwind(pending, setWord, placeOf(heap.bytesInUse), heap.bytesInUse);
  onUnwind(pending, setWord, placeOf(slab.freeCount), slab.freeCount);
  plain(block);
  pending = false;
}
