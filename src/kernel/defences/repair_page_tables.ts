// `repair-page-tables`: each entry that maps a page has a copy, from which it is put right after any fault. The tables
// above these entries have none: without them no handler can run. Each mapping's length is kept too, so that a
// corrupted owner cannot unmap the pages of others.
import { panic } from "../base/panic";
import { print } from "../base/serial";
import { registry } from "../cells/cell_registry";
import { createMapping } from "../memory/mapped_pages";
import { type AllocatedPages, PAGES, PAGES_END, PAGES_START } from "../memory/page_allocator";
import { entryOf, NO_EXECUTE, PAGE_SIZE, storeEntry } from "../memory/page_table";
import { checked, valueOf } from "./checked_word";

const PAGE_COUNT = (PAGES_END - PAGES_START) / PAGE_SIZE;
const IMAGE_START = 0x10_0000;
const TABLE_SPAN = 512 * PAGE_SIZE;
/** The processor sets these itself. */
const ACCESSED_AND_DIRTY = 0x60;
/** A bit that the kernel leaves clear, and in which a copy keeps `NO_EXECUTE`. */
const FOLDED_NO_EXECUTE = 0x800;
/** Not the copy of any entry. */
const CHANGING = 0;
/** The length of a page that was in use before the record began. */
const UNKNOWN: u16 = 0xffff;

/** Zero in the statically linked copy of this cell. */
let copies: usize = 0;
/** Of the boot image's entries, which never change. They follow the others. */
let imageCopies: usize = 0;
/** A `u16` for each page: the length of the mapping that starts there, or zero. */
let lengths: usize = 0;

/**
 * Every frame lies below 4 GiB.
 * @inline
 */
function copyOf(entry: u64): u64 {
  return checked((valueOf(entry) & ~ACCESSED_AND_DIRTY) | ((entry >> 63) * FOLDED_NO_EXECUTE));
}

/** @wraps ../memory/page_table::storeEntry */
export function storeWithCopy(plain: (address: usize, entry: u64) => void, address: usize, entry: u64): void {
  const index = (address - PAGES_START) / PAGE_SIZE;
  if (copies === 0 || index >= PAGE_COUNT) plain(address, entry);
  else {
    // Another processor may be checking the entry just now.
    volatileStore<u64>(copies + 8 * index, CHANGING);
    plain(address, entry);
    volatileStore<u64>(copies + 8 * index, copyOf(entry));
  }
}

/** @wraps ../memory/page_allocator::AllocatedPages::allocate */
export function allocateAndRecord(
  plain: (count: usize) => Own<AllocatedPages>,
  count: usize,
): Own<AllocatedPages> {
  const pages: Own<AllocatedPages> = plain(count);
  if (lengths !== 0) store<u16>(lengths + 2 * ((pages.start - PAGES_START) / PAGE_SIZE), u16(count));
  return pages;
}

function isMapping(start: usize, count: usize): boolean {
  const index = (start - PAGES_START) / PAGE_SIZE;
  if (start % PAGE_SIZE !== 0 || index >= PAGE_COUNT || count > PAGE_COUNT - index) return false;
  const length = load<u16>(lengths + 2 * index);
  return length === count || length === UNKNOWN;
}

/** @wraps ../memory/mapped_pages::unmap */
export function unmapIfWhole(plain: (start: usize, count: usize) => void, start: usize, count: usize): void {
  if (lengths !== 0 && !isMapping(start, count)) panic("unmapping what is not a mapping");
  plain(start, count);
}

function repairEntry(index: usize, page: usize): void {
  const copy = volatileLoad<u64>(copies + 8 * index);
  const half = valueOf(copy);
  const wanted = (half & FOLDED_NO_EXECUTE) === 0 ? half : (half ^ FOLDED_NO_EXECUTE) | NO_EXECUTE;
  if ((entryOf(page) & ~ACCESSED_AND_DIRTY) === wanted) return;
  if (copy !== copyOf(wanted) || copy !== volatileLoad<u64>(copies + 8 * index)) return;
  storeEntry(page, wanted);
  invalidatePage(page);
  print("repaired a page table\n");
}

export function repairPageTables(): void {
  for (let word: usize = 0; word < PAGES.bits.length; word++)
    for (let used = PAGES.bits[word]; used !== 0; used &= used - 1) {
      const index = word * 64 + lowestSetBit(used);
      repairEntry(index, PAGES_START + index * PAGE_SIZE);
    }
  for (let index: usize = 0; index < imageCopies; index++)
    repairEntry(PAGE_COUNT + index, IMAGE_START + index * PAGE_SIZE);
}

/** @wraps ../recovery/exceptions::installExceptionHandlers */
export function copyBootEntries(plain: () => void): void {
  const files = registry().files.all.items;
  const imageEnd = (files[files.length - 1].bytes.address | (TABLE_SPAN - 1)) + 1;
  imageCopies = (imageEnd - IMAGE_START) / PAGE_SIZE;
  const copyBytes = 8 * (PAGE_COUNT + imageCopies);
  const table = leak(createMapping(copyBytes + 2 * PAGE_COUNT)).start;
  for (let index: usize = 0; index < imageCopies; index++)
    store<u64>(table + 8 * (PAGE_COUNT + index), copyOf(entryOf(IMAGE_START + index * PAGE_SIZE)));
  for (let index: usize = 0; index < PAGE_COUNT; index++) {
    const entry = entryOf(PAGES_START + index * PAGE_SIZE);
    store<u64>(table + 8 * index, copyOf(entry));
    store<u16>(table + copyBytes + 2 * index, entry === 0 ? 0 : UNKNOWN);
  }
  copies = table;
  lengths = table + copyBytes;
  plain();
}

/** @wraps ../recovery/task_killer::beginKill */
export function repairBeforeKill(plain: () => void): void {
  repairPageTables();
  plain();
}
