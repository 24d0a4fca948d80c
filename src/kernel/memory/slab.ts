import { panic } from "../base/panic";
import { PAGE_SIZE } from "./frame_allocator";
import type { MappedPagesMut } from "./mapped_pages";

const HEADER_BYTES = 80;
const BLOCK_BYTES = PAGE_SIZE - HEADER_BYTES;

/** One page of equal blocks. This header lies at the page's end, and owns the page. */
export class Slab {
  mapping: Own<MappedPagesMut> | null = null;
  /** The next slab of its size class that has a free block. */
  next: Slab | null = null;
  /** The processor whose heap it belongs to. */
  heapIndex: usize = 0;
  /** Its blocks have 2 to this power bytes. */
  sizeShift: u64 = 0;
  freeCount: usize = 0;
  /** A set bit is a free block. */
  readonly freeBlocks: FixedArray<u64, 4> = fixedArray<u64, 4>();

  /**
   * The slab has a free block, of 2 to the power `sizeShift` bytes. The last instruction is the one that takes it.
   * @inline
   */
  takeBlock(sizeShift: u64): usize {
    let word: usize = 0;
    while (this.freeBlocks[word] === 0) word++;
    const bit = lowestSetBit(this.freeBlocks[word]);
    const block = addressOf(this) - BLOCK_BYTES + ((word * 64 + bit) << sizeShift);
    this.freeCount--;
    this.freeBlocks[word] &= ~(1 << bit);
    return block;
  }

  /**
   * The last instruction is the one that frees it.
   * @inline
   */
  returnBlock(address: usize, sizeShift: u64): void {
    const block = (address % PAGE_SIZE) >> sizeShift;
    if ((address & ((1 << sizeShift) - 1)) !== 0) panic("freed an address at which no block starts");
    if (((this.freeBlocks[block >> 6] >> (block & 63)) & 1) !== 0) panic("freed a block twice");
    this.freeCount++;
    this.freeBlocks[block >> 6] |= 1 << (block & 63);
  }
}

/** @inline */
export function slabOf(block: usize): Slab {
  return at<Slab>((block & ~(PAGE_SIZE - 1)) + BLOCK_BYTES);
}

/** An empty slab in the page, which it does not own yet. */
export function formatSlab(page: usize, heapIndex: usize, sizeShift: u64): Slab {
  const slab = slabOf(page);
  repeatFillWords(addressOf(slab), 0, HEADER_BYTES / 8);
  slab.heapIndex = heapIndex;
  slab.sizeShift = sizeShift;
  slab.freeCount = BLOCK_BYTES >> sizeShift;
  for (let word: usize = 0; word * 64 < slab.freeCount; word++) {
    const left = slab.freeCount - word * 64;
    slab.freeBlocks[word] = left >= 64 ? u64(-1) : (1 << left) - 1;
  }
  return slab;
}
