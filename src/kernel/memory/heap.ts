// A slab heap for each processor. Larger blocks are mappings of their own. Slabs are kept once they are made.
import { currentCpuIndex, MAX_CPUS } from "../cpu/cpu_local";
import { type SpinGuard, SpinLock } from "../sync/spin_lock";
import { PAGE_SIZE } from "./frame_allocator";
import { createMapping, MappedPagesMut } from "./mapped_pages";
import { pagesFor } from "./page_allocator";
import { formatSlab, type Slab, slabOf } from "./slab";

export const SMALLEST_SHIFT = 4;
const SIZE_CLASSES = 7;
const LARGEST_BLOCK = 1 << (SMALLEST_SHIFT + SIZE_CLASSES - 1);

export class Heap {
  readonly lock: Inline<SpinLock> = new SpinLock();
  /** For each size class, the slabs that have a free block. A full slab is on no list. */
  readonly available: FixedArray<Slab | null, typeof SIZE_CLASSES> = fixedArray<
    Slab | null,
    typeof SIZE_CLASSES
  >();
  bytesInUse: usize = 0;
  slabCount: usize = 0;
}

function heapCount(): usize {
  return MAX_CPUS;
}

export const HEAP_COUNT = heapCount();
export const HEAPS = fixedArray<Inline<Heap>, typeof HEAP_COUNT>();

function ownHeapIndex(): usize {
  return currentCpuIndex();
}

function sizeShiftOf(size: usize): u64 {
  return size <= 1 << SMALLEST_SHIFT ? SMALLEST_SHIFT : highestSetBit(size - 1) + 1;
}

/** The heap's lock is held, and it has no free block of this size. */
function addSlab(heapIndex: usize, shift: u64): Slab {
  const heap = HEAPS[heapIndex];
  const page: Own<MappedPagesMut> = createMapping(PAGE_SIZE);
  const slab = formatSlab(page.start, heapIndex, shift);
  heap.slabCount++;
  heap.available[shift - SMALLEST_SHIFT] = slab;
  store<Own<MappedPagesMut>>(placeOf(slab.mapping), page);
  return slab;
}

/**
 * The heap's lock is held, and the slab is the first of its size class.
 * @inline
 */
function takeFromSlab(heap: Heap, slab: Slab, shift: u64): Own<HeapBlock> {
  const bytes: usize = 1 << shift;
  if (slab.freeCount === 1) heap.available[shift - SMALLEST_SHIFT] = slab.next;
  heap.bytesInUse += bytes;
  return new HeapBlock(slab.takeBlock(shift), bytes);
}

/** @inline */
function allocateBlock(size: usize): Own<HeapBlock> {
  // It is declared before the guard, since dropping it takes the same lock.
  let block: Own<HeapBlock>;
  if (size > LARGEST_BLOCK) block = new HeapBlock(leak(createMapping(size)).start, size);
  else {
    const shift = sizeShiftOf(size);
    const heapIndex = ownHeapIndex();
    const heap = HEAPS[heapIndex];
    using guard = heap.lock.lock();
    block = takeFromSlab(heap, heap.available[shift - SMALLEST_SHIFT] ?? addSlab(heapIndex, shift), shift);
  }
  return block;
}

/**
 * The block is aligned to its size class. Its contents are unspecified.
 * @symbol __allocate
 */
export function allocate(size: usize): usize {
  return leak(allocateBlock(size)).address;
}

/** @inline */
function lockHeapOf(block: usize): Own<SpinGuard> {
  return HEAPS[slabOf(block).heapIndex].lock.lock();
}

/**
 * Its heap's lock is held.
 * @inline
 */
export function returnToSlab(block: usize): void {
  const slab = slabOf(block);
  const heap = HEAPS[slab.heapIndex];
  const shift = slab.sizeShift;
  if (slab.freeCount === 0) {
    slab.next = heap.available[shift - SMALLEST_SHIFT];
    heap.available[shift - SMALLEST_SHIFT] = slab;
  }
  heap.bytesInUse -= 1 << shift;
  slab.returnBlock(block, shift);
}

/**
 * `size` is the size that was asked for. The block returns to the heap that it came from.
 * @symbol __free
 */
export function free(block: usize, size: usize): void {
  if (size > LARGEST_BLOCK) drop(MappedPagesMut.assumeLeaked(block, pagesFor(size)));
  else {
    using guard = lockHeapOf(block);
    returnToSlab(block);
  }
}

/**
 * Owns what `allocate` gave.
 * @value
 */
export class HeapBlock {
  constructor(
    readonly address: usize,
    private readonly size: usize,
  ) {}

  /** @inline */
  [Symbol.dispose](): void {
    free(this.address, this.size);
  }
}
