import { MappedPagesMut } from "./mapped_pages";
import { AllocatedPages } from "./page_allocator";

export const STACK_PAGES = 16;
export const GUARD_PAGES = 1;

/** The mapping's lowest page is left unmapped, so that an overflow faults. */
export function allocateStack(): Own<MappedPagesMut> {
  return MappedPagesMut.mapAnywhere(AllocatedPages.allocate(GUARD_PAGES + STACK_PAGES), GUARD_PAGES);
}
