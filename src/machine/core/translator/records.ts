// What the core remembers of a translation: the blocks that it was made from, page by page.
import { allocateKept, Block, matchesMemory } from "../engine/blocks";
import { FETCH_TLB, PAGE_MASK } from "../layout";
import { pageAt } from "../memory/pages";
import { stampedPageOf, UNSTAMPED } from "../memory/stamps";
import { ownTlb, tlbEntry } from "../memory/tlb";
import { nodeAt, nodeCount } from "./region";

/** The part of a translation that comes from one page. Its code runs only while the page has `stamp`. */
@unmanaged
export class PagePart {
  address: u64;
  stamp: u32;
  /** The last stamp under which the page did not match. */
  refusedStamp: u32;
  blocks: usize;
  blockCount: u32;
  /** Its place among its translation's parts, of which the first holds the entry. */
  index: u32;
  nextPart: PagePart | null;
  /** It has matched its page since unused translations were last released. */
  wasUsed: bool;
  // These are for a first part only.
  entry: Block;
  slot: u32;
  /** The most translations that can lie on the host's stack above it, through direct calls. */
  height: u32;
  nextTranslation: PagePart | null;
}

export function partFor(first: PagePart, address: u64): PagePart | null {
  let part: PagePart | null = first;
  while (part != null && part.address != (address & ~PAGE_MASK)) part = part.nextPart;
  return part;
}

function recordPart(address: u64, index: u32): PagePart {
  const part = changetype<PagePart>(allocateKept(offsetof<PagePart>() + nodeCount() * 4));
  memory.fill(changetype<usize>(part), 0, offsetof<PagePart>());
  part.address = address & ~PAGE_MASK;
  part.stamp = UNSTAMPED;
  part.index = index;
  part.blocks = changetype<usize>(part) + offsetof<PagePart>();
  for (let rank: u32 = 0; rank < nodeCount(); rank++) {
    const block = nodeAt(rank).block;
    if ((block.address & ~PAGE_MASK) == part.address)
      store<u32>(part.blocks + part.blockCount++ * 4, changetype<u32>(block));
  }
  return part;
}

/** Records the region that has just been built, and returns its first part. */
export function recordRegion(): PagePart {
  const first = recordPart(nodeAt(0).block.address, 0);
  first.entry = nodeAt(0).block;
  for (let rank: u32 = 0; rank < nodeCount(); rank++) {
    const callee = nodeAt(rank).callee;
    if (callee != null && callee != first.entry)
      first.height = max(first.height, changetype<PagePart>(callee.translations).height + 1);
  }
  let last = first;
  for (let rank: u32 = 1; rank < nodeCount(); rank++) {
    const address = nodeAt(rank).block.address;
    if (partFor(first, address) != null) continue;
    const part = recordPart(address, last.index + 1);
    last.nextPart = part;
    last = part;
  }
  return first;
}

/** Gives the part its page's present stamp, if all its blocks match that page. */
export function revalidate(part: PagePart): bool {
  const fetched = tlbEntry(ownTlb(FETCH_TLB), part.address);
  if (fetched.page == part.address && fetched.value == part.refusedStamp) return false;
  const page = stampedPageOf(part.address);
  if (page < 0) return false;
  const stamp = pageAt(page).stamp;
  if (stamp == part.stamp || stamp == part.refusedStamp) return stamp == part.stamp;
  for (let index: u32 = 0; index < part.blockCount; index++) {
    const block = changetype<Block>(load<u32>(part.blocks + index * 4));
    if (block.stamp == stamp || matchesMemory(block, page)) continue;
    part.refusedStamp = stamp;
    return false;
  }
  part.stamp = stamp;
  part.wasUsed = true;
  return true;
}
