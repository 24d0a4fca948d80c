// The software TLB. It is kept coherent with the page tables, so no guest can tell that it is there, and all CPUs
// share it. An entry exists only while an access through it needs no other work: no accessed or dirty bit to set,
// nothing to trace or watch, no decoded code to forget. Ring 3 has a bank of its own, so a system call drops nothing.
import {
  FETCH_TLB,
  PAGE_MASK,
  PAGE_SIZE,
  RAM,
  READ_TLB,
  TLB_ENTRIES,
  TLB_ENTRY_SIZE,
  TLB_FILL_LISTS,
  USER_BANK,
  WRITE_TLB,
} from "../layout";
import { session } from "../state";
import { pageAt, PageFlag } from "./pages";

@unmanaged
export class TlbEntry {
  /** The virtual page's address. An empty entry holds a page that would have another entry. */
  page: u64;
  /** For data, the page's place in linear memory. For fetches, its stamp. 0 when empty. */
  value: u32;
  isListed: bool;
  /** In the read TLB: a write would need no walk, though it may need other work. */
  allowsWrites: bool;
}

/** The entries that have been filled since their TLB was last emptied. They follow this count. */
@unmanaged
class FillList {
  count: u32;

  /** @inline */
  entry(index: u32): TlbEntry {
    return changetype<TlbEntry>(load<u32>(changetype<usize>(this) + index * 4, 4));
  }

  add(entry: TlbEntry): void {
    store<u32>(changetype<usize>(this) + this.count++ * 4, changetype<u32>(entry), 4);
  }
}

export const TLB_INDEX_SHIFT: u32 = 8;
export const TLB_INDEX_MASK: u32 = (TLB_ENTRIES - 1) * TLB_ENTRY_SIZE;

const writes = changetype<FillList>(TLB_FILL_LISTS);
const readsAndFetches = changetype<FillList>(TLB_FILL_LISTS + (2 * TLB_ENTRIES + 1) * 4);

/** The one in the running CPU's bank. @inline */
export function ownTlb(tlb: usize): usize {
  return tlb + session.tlbBank;
}

/** @inline */
export function tlbEntry(tlb: usize, address: u64): TlbEntry {
  return changetype<TlbEntry>(tlb + ((u32(address) >> TLB_INDEX_SHIFT) & TLB_INDEX_MASK));
}

/** The place in linear memory of an access that lies within one cached page, or else 0. @inline */
export function cachedPlace(tlb: usize, address: u64, size: u32): usize {
  const entry = tlbEntry(tlb, address);
  const offset = address - entry.page;
  return offset <= PAGE_SIZE - size ? entry.value + u32(offset) : 0;
}

export function fillTlb(tlb: usize, address: u64, value: u32): void {
  const entry = tlbEntry(tlb, address);
  if (!entry.isListed)
    (tlb == WRITE_TLB || tlb == WRITE_TLB + USER_BANK ? writes : readsAndFetches).add(entry);
  entry.page = address & ~PAGE_MASK;
  entry.value = value;
  entry.isListed = true;
  entry.allowsWrites = false;
}

/** Each TLB is aligned to its size, so an entry's address tells whether it is the first. @inline */
function drop(entry: TlbEntry): void {
  entry.page = changetype<u32>(entry) & TLB_INDEX_MASK ? 0 : PAGE_SIZE;
  entry.value = 0;
}

function empty(list: FillList): void {
  for (let index: u32 = 0; index < list.count; index++) {
    drop(list.entry(index));
    list.entry(index).isListed = false;
  }
  list.count = 0;
}

export function initialiseTlb(): void {
  for (let tlb = READ_TLB; tlb < TLB_FILL_LISTS; tlb += TLB_ENTRIES * TLB_ENTRY_SIZE) drop(tlbEntry(tlb, 0));
}

export function dropAllWrites(): void {
  empty(writes);
}

export function flushTlb(): void {
  empty(writes);
  empty(readsAndFetches);
  session.attention = true;
}

/** In both banks. Returns whether either had it. @inline */
function dropFrom(tlb: usize, page: u64): bool {
  const inKernel = tlbEntry(tlb, page).page == page;
  const inUser = session.hasRunUserCode && tlbEntry(tlb + USER_BANK, page).page == page;
  if (inKernel) drop(tlbEntry(tlb, page));
  if (inUser) drop(tlbEntry(tlb + USER_BANK, page));
  return inKernel || inUser;
}

export function dropFetchesFrom(address: u64): void {
  // The block in hand may have come from there.
  if (dropFrom(FETCH_TLB, address & ~PAGE_MASK)) session.attention = true;
}

/** Drops one virtual page. */
export function dropPage(page: u64): void {
  dropFrom(READ_TLB, page);
  dropFrom(WRITE_TLB, page);
  dropFetchesFrom(page);
}

/** Sends writes to one page of RAM down the slow path again. */
export function dropWritesTo(physical: u32): void {
  if (!pageAt(physical).has(PageFlag.Dirty)) return;
  for (let index: u32 = 0; index < writes.count; index++)
    if (writes.entry(index).value == RAM + (physical & ~u32(PAGE_MASK))) drop(writes.entry(index));
}

function keepShared(list: FillList, oldRoot: usize, newRoot: usize): void {
  const count = list.count;
  list.count = 0;
  for (let index: u32 = 0; index < count; index++) {
    const entry = list.entry(index);
    const offset = (u32(entry.page >> 39) & 511) * 8;
    entry.isListed = entry.value != 0 && load<u64>(oldRoot + offset) == load<u64>(newRoot + offset);
    if (entry.isListed) list.add(entry);
    else drop(entry);
  }
}

/** For a change of long mode's top table: keeps the pages that both tables map through the same entry. */
export function keepSharedPages(oldRoot: u32, newRoot: u32): void {
  keepShared(writes, RAM + oldRoot, RAM + newRoot);
  keepShared(readsAndFetches, RAM + oldRoot, RAM + newRoot);
  dropWritesTo(newRoot);
  pageAt(newRoot).flags |= u16(PageFlag.UpperTable);
  session.attention = true;
}
