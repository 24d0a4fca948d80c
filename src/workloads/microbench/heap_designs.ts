// The three heaps of Table 2. They share the kernel's slabs, and differ in who owns a slab's page and how a block
// leads back to it.
import { PAGE_SIZE } from "theseus-fi/kernel/memory/frame_allocator";
import { createMapping, type MappedPagesMut } from "theseus-fi/kernel/memory/mapped_pages";
import { formatSlab, type Slab, slabOf } from "theseus-fi/kernel/memory/slab";
import { SpinLock } from "theseus-fi/kernel/sync/spin_lock";
import { RedBlackTree } from "./red_black_tree";

const SMALLEST_SHIFT = 4;
const SMALLEST_BLOCK = 1 << SMALLEST_SHIFT;
export const SIZE_CLASSES = 7;

export interface PageKeeper {
  keep(page: Own<MappedPagesMut>): void;
  slabHolding(block: usize): Slab;
}

/** Nothing owns a page, so none can ever be given back. */
export class UnsafeKeeper {
  pages: usize = 0;

  keep(page: Own<MappedPagesMut>): void {
    leak(page);
    this.pages++;
  }

  slabHolding(block: usize): Slab {
    return slabOf(block);
  }
}

/** A slab owns its page, but is still reached through a raw pointer. The kernel's own heap is of this kind. */
export class PartiallySafeKeeper {
  pages: usize = 0;

  keep(page: Own<MappedPagesMut>): void {
    const slab = slabOf(page.start);
    slab.mapping = page;
    this.pages++;
  }

  slabHolding(block: usize): Slab {
    return slabOf(block);
  }
}

/** A tree owns the pages, and a slab is reached only as a checked view of one. */
export class SafeKeeper {
  private readonly pages: Inline<RedBlackTree<Own<MappedPagesMut>>> = new RedBlackTree<Own<MappedPagesMut>>();

  keep(page: Own<MappedPagesMut>): void {
    this.pages.insert(page.start, page);
  }

  slabHolding(block: usize): Slab {
    const page = this.pages.floor(block & ~(PAGE_SIZE - 1))!.value;
    return page.asType<Slab>(addressOf(slabOf(block)) - page.start);
  }
}

function shiftOf(size: usize): u64 {
  return highestSetBit((size - 1) | (SMALLEST_BLOCK - 1)) + 1;
}

/** For blocks of 1 to 1,024 bytes. */
export class SlabHeap<K extends PageKeeper> {
  private readonly lock: Inline<SpinLock> = new SpinLock();
  private readonly available: FixedArray<Slab | null, typeof SIZE_CLASSES> = fixedArray<
    Slab | null,
    typeof SIZE_CLASSES
  >();

  constructor(private readonly keeper: K) {}

  /** @noinline */
  allocate(size: usize): usize {
    const shift = shiftOf(size);
    using guard = this.lock.lock();
    const slab = this.available[shift - SMALLEST_SHIFT] ?? this.grow(shift);
    this.available[shift - SMALLEST_SHIFT] = slab.freeCount === 1 ? slab.next : slab;
    return slab.takeBlock(shift);
  }

  /** @noinline */
  free(block: usize, size: usize): void {
    const shift = shiftOf(size);
    using guard = this.lock.lock();
    const slab = this.keeper.slabHolding(block);
    if (slab.freeCount === 0) {
      slab.next = this.available[shift - SMALLEST_SHIFT];
      this.available[shift - SMALLEST_SHIFT] = slab;
    }
    slab.returnBlock(block, shift);
  }

  private grow(shift: u64): Slab {
    const page: Own<MappedPagesMut> = createMapping(PAGE_SIZE);
    const slab = formatSlab(page.start, 0, shift);
    this.keeper.keep(page);
    return slab;
  }
}
