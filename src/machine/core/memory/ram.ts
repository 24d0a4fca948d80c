// The bookkeeping around a write to RAM. Every range here lies within one page.
import { preservePage } from "../engine/repeats";
import { DIRTY_LIST, PAGE_MASK, PAGE_SIZE, RAM } from "../layout";
import { session } from "../state";
import { linesOf, Page, pageAt, PageFlag } from "./pages";
import { forceStuckBits } from "./probes";
import { revokeStamp } from "./stamps";
import { dropPage, flushTlb } from "./tlb";

/** A table that takes this many writes with no walk between them is being emptied, or has become plain data. */
const MAX_WRITES_TO_TABLE: u16 = 48;

/** For a write that changes no translation, as setting an accessed or dirty bit does not. */
export function beforeDataWrite(physical: u32, length: u32): void {
  const page = pageAt(physical);
  if (!page.has(PageFlag.Dirty)) {
    page.flags |= u16(PageFlag.Dirty);
    store<u32>(session.dirtyCount++ * 4, physical >> 12, DIRTY_LIST);
  }
  if (session.anchored && !page.has(PageFlag.Preserved)) preservePage(physical);
  if (page.codeLines != 0 && (page.codeLines & linesOf(physical, length)) != 0) revokeStamp(page);
}

export function dropTranslationsFrom(physical: u32, length: u32): void {
  const page = pageAt(physical);
  if (page.has(PageFlag.UpperTable)) {
    flushTlb();
  } else if (page.has(PageFlag.LeafTable)) {
    const offset = physical & u32(PAGE_MASK);
    for (let entry = offset >> 3; entry << 3 < offset + length; entry++)
      dropPage(page.mapsFrom + entry * PAGE_SIZE);
    if (length < PAGE_SIZE) return;
  }
  // The TLB has nothing from it now, and it may have become plain data. If not, the next walk marks it again.
  page.flags &= u16(~(PageFlag.UpperTable | PageFlag.LeafTable));
}

export function beforeWrite(physical: u32, length: u32): void {
  beforeDataWrite(physical, length);
  dropTranslationsFrom(physical, length);
}

/** For the CPU's write, which unlike the host's is yet to be made. */
export function beforeOwnWrite(physical: u32, length: u32): void {
  beforeDataWrite(physical, length);
  const page = pageAt(physical);
  if (!page.has(PageFlag.UpperTable | PageFlag.LeafTable)) return;
  if (++page.writesSinceWalk > MAX_WRITES_TO_TABLE)
    return dropTranslationsFrom(physical & ~u32(PAGE_MASK), PAGE_SIZE);
  // Nothing in the TLB has come through an entry of zeros.
  const fillsEmptyEntry = (physical & 7) + length <= 8 && load<u64>(physical & ~7, RAM) == 0;
  if (!fillsEmptyEntry) dropTranslationsFrom(physical, length);
}

export function afterWrite(physical: u32, length: u32): void {
  if (pageAt(physical).has(PageFlag.HasStuckBit)) forceStuckBits(physical, length);
}

/** Whether further writes to a page that has just been written need none of the above. */
export function takesPlainWrites(page: Page): bool {
  const special = PageFlag.LeafTable | PageFlag.UpperTable | PageFlag.WriteWatched | PageFlag.HasStuckBit;
  // A read-modify-write goes through the write TLB alone.
  return page.stamp == 0 && !page.has(special | PageFlag.ReadWatched);
}

export function clearDirtyPages(): void {
  for (let index: u32 = 0; index < session.dirtyCount; index++)
    pageAt(load<u32>(index * 4, DIRTY_LIST) << 12).flags &= u16(~PageFlag.Dirty);
  session.dirtyCount = 0;
}
