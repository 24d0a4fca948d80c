// Writes to protected memory, and moves a page off a frame that will not take the write. It calls no other cell until
// the page is whole, since any of them may be the damaged one.
import { createMapping } from "../../memory/mapped_pages";
import { entryOf, FRAME_MASK, PAGE_SIZE, setEntry, WRITABLE } from "../../memory/page_table";
import { shootDown } from "../../memory/tlb_shootdown";

const SPARE_PAGES = 4;

let spares: usize = 0;
const USED = fixedArray<u64, 1>();

export function reserveSpareFrames(): void {
  spares = leak(createMapping(SPARE_PAGES * PAGE_SIZE)).start;
}

/** The page keeps its address, so nothing has to be relinked. Its old frame is never used again. */
function moveToSpareFrame(address: usize, value: u64): boolean {
  const index = atomicAdd(USED[0], 1);
  if (index >= SPARE_PAGES) return false;
  const spare = spares + index * PAGE_SIZE;
  const page = address & ~(PAGE_SIZE - 1);
  repeatCopyWords(spare, page, PAGE_SIZE / 8);
  volatileStore<u64>(spare + (address - page), value);
  setEntry(page, (entryOf(page) & ~FRAME_MASK) | (entryOf(spare) & FRAME_MASK));
  setEntry(spare, 0);
  shootDown(page, 1);
  return true;
}

/** False if the quadword still has another value. */
export function forceWord(address: usize, value: u64): boolean {
  const entry = entryOf(address);
  setEntry(address, entry | WRITABLE);
  volatileStore<u64>(address, value);
  setEntry(address, entry);
  while (volatileLoad<u64>(address) !== value) if (!moveToSpareFrame(address, value)) return false;
  return true;
}
