// The conventional design that MappedPages replaces. The kernel keeps a tree of areas, and clients hold bare
// addresses. It changes the page tables with the same code, so the difference is the bookkeeping alone.
import { PAGE_SIZE } from "theseus-fi/kernel/memory/frame_allocator";
import { createMapping, MappedPages, MappedPagesMut } from "theseus-fi/kernel/memory/mapped_pages";
import { SpinLock } from "theseus-fi/kernel/sync/spin_lock";
import { RedBlackTree, type TreeNode } from "./red_black_tree";

/** @value */
class Area {
  constructor(
    readonly pages: usize,
    readonly writable: boolean,
  ) {}
}

const LOCK = new SpinLock();
const AREAS = new RedBlackTree<Area>();

function areaHolding(address: usize): TreeNode<Area> | null {
  const node = AREAS.floor(address);
  return node !== null && address - node.key < node.value.pages * PAGE_SIZE ? node : null;
}

export function mapArea(bytes: usize): usize {
  using guard = LOCK.lock();
  const mapping: Own<MappedPagesMut> = createMapping(bytes);
  AREAS.insert(mapping.start, new Area(mapping.count, true));
  return leak(mapping).start;
}

/** False if no area holds the address. */
export function protectArea(address: usize): boolean {
  using guard = LOCK.lock();
  const node = areaHolding(address);
  if (node === null) return false;
  if (node.value.writable) leak(MappedPages.remap(MappedPagesMut.assumeLeaked(node.key, node.value.pages)));
  node.value = new Area(node.value.pages, false);
  return true;
}

export function unmapArea(address: usize): boolean {
  using guard = LOCK.lock();
  const node = areaHolding(address);
  if (node === null) return false;
  drop(MappedPagesMut.assumeLeaked(node.key, node.value.pages));
  AREAS.remove(node);
  return true;
}
