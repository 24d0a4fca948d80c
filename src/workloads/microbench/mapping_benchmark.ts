// Figure 3: maps that many single pages, makes each read-only, and unmaps each.
import { Vec } from "theseus-fi/kernel/base/vec";
import { PAGE_SIZE } from "theseus-fi/kernel/memory/frame_allocator";
import { createMapping, MappedPages, type MappedPagesMut } from "theseus-fi/kernel/memory/mapped_pages";
import { bytesInUse } from "theseus-fi/kernel/memory/memory_use";
import { check, startTiming, stopTiming } from "./stopwatch";
import { mapArea, protectArea, unmapArea } from "./vma_space";

const FEWEST = 16;
const MOST = 4096;

function timeMappedPages(count: usize): void {
  using writable = new Vec<Own<MappedPagesMut> | null>();
  using readOnly = new Vec<Own<MappedPages> | null>();
  writable.reserve(count);
  readOnly.reserve(count);
  startTiming();
  for (let index: usize = 0; index < count; index++) writable.push(createMapping(PAGE_SIZE));
  stopTiming("mapped-pages map", "", count, count);
  startTiming();
  for (let index: usize = 0; index < count; index++)
    readOnly.push(MappedPages.remap(take(writable.items[index])!));
  stopTiming("mapped-pages remap", "", count, count);
  startTiming();
  for (let index: usize = 0; index < count; index++) readOnly.items[index] = null;
  stopTiming("mapped-pages unmap", "", count, count);
}

function timeAreas(count: usize): void {
  using addresses = new Vec<usize>();
  addresses.reserve(count);
  let found = true;
  startTiming();
  for (let index: usize = 0; index < count; index++) addresses.push(mapArea(PAGE_SIZE));
  stopTiming("vma-tree map", "", count, count);
  startTiming();
  for (const address of addresses.items) found = protectArea(address) && found;
  stopTiming("vma-tree remap", "", count, count);
  startTiming();
  for (const address of addresses.items) found = unmapArea(address) && found;
  stopTiming("vma-tree unmap", "", count, count);
  check(found, "an area was lost");
}

export function main(): u64 {
  const before = bytesInUse();
  for (let count: usize = FEWEST; count <= MOST; count *= 4) {
    timeMappedPages(count);
    timeAreas(count);
  }
  check(bytesInUse() === before, "a mapping leaked");
  return 0;
}
