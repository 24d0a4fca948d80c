// Stamps say which decoded blocks are known to match memory. Revoking a page's stamp makes each of its blocks
// compare its bytes again before it next runs, so a block outlives any change that is later undone.
import { isCanonical } from "../cpu/bits";
import { CODE_PAGE_LIST, PAGE_MASK } from "../layout";
import { cpu, session } from "../state";
import { linesOf, Page, pageAt, PageFlag } from "./pages";
import { walk, WalkOutcome, walkTables } from "./paging";
import { dropFetchesFrom, dropWritesTo } from "./tlb";

/** A block's stamp before it has been compared. No page has it, and nor has an empty entry of the TLB. */
export const UNSTAMPED: u32 = u32.MAX_VALUE;

let lastStamp: u32 = 0;
let codePageCount: u32 = 0;

function codePage(index: u32): Page {
  return changetype<Page>(load<u32>(index * 4, CODE_PAGE_LIST));
}

export function revokeStamp(page: Page): void {
  if (page.stamp == 0) return;
  page.stamp = 0;
  page.codeLines = 0;
  dropFetchesFrom(page.stampedFor);
}

/** @inline */
function viewOf(address: u64): u64 {
  return (address & ~PAGE_MASK) | session.codeMode;
}

/** The stamp of the page at `physical`, as seen at `address` in the present mode. */
export function stampFor(physical: u32, address: u64): u32 {
  const page = pageAt(physical);
  if (page.stamp != 0 && page.stampedFor == viewOf(address)) return page.stamp;
  revokeStamp(page);
  dropWritesTo(physical);
  if (!page.has(PageFlag.InCodeList)) store<u32>(codePageCount++ * 4, changetype<u32>(page), CODE_PAGE_LIST);
  page.flags |= u16(PageFlag.InCodeList);
  page.stampedFor = viewOf(address);
  page.stamp = ++lastStamp;
  return page.stamp;
}

export function coverCode(physical: u32, length: u32): void {
  pageAt(physical).codeLines |= linesOf(physical, length);
}

export function revokeStampsAt(address: u64): void {
  for (let index: u32 = 0; index < codePageCount; index++)
    if ((codePage(index).stampedFor | PAGE_MASK) == (address | PAGE_MASK)) revokeStamp(codePage(index));
}

export function stampsRunOut(): bool {
  return lastStamp >= UNSTAMPED - 1;
}

export function revokeAllStamps(): void {
  for (let index: u32 = 0; index < codePageCount; index++) revokeStamp(codePage(index));
}

/** Only for when every block is discarded too. */
export function resetStamps(): void {
  revokeAllStamps();
  lastStamp = 0;
}

/** The physical page of code at this address, if its blocks can be trusted under its stamp; else -1. */
export function stampedPageOf(address: u64): i32 {
  if (
    !isCanonical(address) ||
    walkTables(cpu, address) != WalkOutcome.Mapped ||
    walk.physical >= session.ramSize
  )
    return -1;
  const page = pageAt(u32(walk.physical));
  return page.stamp != 0 && page.stampedFor == viewOf(address) ? i32(walk.physical & ~PAGE_MASK) : -1;
}
