// What the core knows about each page of RAM.
import { PAGE_RECORD_SIZE, PAGE_RECORDS } from "../layout";

export enum PageFlag {
  /** Written since the last checkpoint or restore, and so in the dirty list. */
  Dirty = 0x1,
  /** The repeat detector has a copy from before its first write. */
  Preserved = 0x2,
  /** Walks have used it as the last table of the 512 pages from `mapsFrom`, or as any other table. */
  LeafTable = 0x4,
  UpperTable = 0x8,
  ReadWatched = 0x10,
  WriteWatched = 0x20,
  HasStuckBit = 0x40,
  InCodeList = 0x80,
}

@unmanaged
export class Page {
  flags: u16;
  /** The CPU's writes since a walk last used it as a table. */
  writesSinceWalk: u16;
  /** Names the page's present code. A block with this stamp is known to match it. 0 when there is none. */
  stamp: u32;
  /** The virtual page for which the stamp was issued, plus the session's `codeMode` then. */
  stampedFor: u64;
  /** One bit for each 64 bytes that stamped blocks cover. */
  codeLines: u64;
  mapsFrom: u64;

  /** @inline */
  has(flags: PageFlag): bool {
    return (u32(this.flags) & flags) != 0;
  }
}

/** @inline */
export function pageAt(physical: u32): Page {
  return changetype<Page>(PAGE_RECORDS + (physical >> 12) * PAGE_RECORD_SIZE);
}

/** The bits of `codeLines` for a range within one page. */
export function linesOf(address: u32, length: u32): u64 {
  const first = (address & 0xfff) >> 6;
  const last = ((address & 0xfff) + length - 1) >> 6;
  return (u64.MAX_VALUE << first) & (u64.MAX_VALUE >> (63 - last));
}
