// The paper's MappedPages (§4.3.1). Owning one is the only way to own memory:
//   M.1  a mapping consumes its pages and frames, so neither can be mapped twice;
//   M.2  every view is checked against the mapping's bounds;
//   M.3  only the drop unmaps, and the compiler drops a value once;
//   M.4  only MappedPagesMut offers writes, and only MappedPagesExec offers calls.
import { panic } from "../base/panic";
import { AllocatedFrames, MEMORY_END, PAGE_SIZE } from "./frame_allocator";
import { AllocatedPages, pagesFor } from "./page_allocator";
import {
  entryOf,
  FRAME_MASK,
  PRESENT,
  READ_EXECUTE,
  READ_ONLY,
  READ_WRITE,
  setEntry,
  storeEntry,
  UNCACHED,
} from "./page_table";

/**
 * Defined in `tlb_shootdown`, which needs the APIC's mapping and so lies above this cell.
 * @symbol __shoot_down
 */
declare function shootDown(start: usize, count: usize): void;

/** The address of `size` bytes at `offset` in a mapping. */
export function checkedAddress(start: usize, count: usize, offset: usize, size: usize): usize {
  const bytes = count * PAGE_SIZE;
  if (offset > bytes || size > bytes - offset) panic("access beyond a mapping's bounds");
  return start + offset;
}

function protect(start: usize, count: usize, protection: u64): void {
  for (let page = start; page < start + count * PAGE_SIZE; page += PAGE_SIZE) {
    const entry = entryOf(page);
    if (entry !== 0) setEntry(page, (entry & (FRAME_MASK | UNCACHED)) | protection);
  }
  shootDown(start, count);
}

/** No processor can reach a frame by the time that it is freed. Guard pages have no frame. */
function unmap(start: usize, count: usize): void {
  let pending = true;
  onUnwind(pending, unmap, start, count);
  const end = start + count * PAGE_SIZE;
  for (let page = start; page < end; page += PAGE_SIZE) setEntry(page, entryOf(page) & ~PRESENT);
  shootDown(start, count);
  for (let page = start; page < end; page += PAGE_SIZE) {
    const frame = entryOf(page) & FRAME_MASK;
    storeEntry(page, 0);
    drop(AllocatedFrames.assumeLeaked(frame, 1));
  }
  pending = false;
  drop(AllocatedPages.assumeLeaked(start, count));
}

/** @inline */
function mapRun(start: usize, count: usize, firstFrame: usize, protection: u64): void {
  onUnwind(true, mapRun, start, count, firstFrame, protection);
  for (let offset: usize = 0; offset < count * PAGE_SIZE; offset += PAGE_SIZE)
    setEntry(start + offset, (firstFrame + offset) | protection);
}

/**
 * Memory that can be read and written.
 * @value
 */
export class MappedPagesMut {
  private constructor(
    readonly start: usize,
    readonly count: usize,
  ) {}

  /** Maps the pages on to these very frames, as a device needs. */
  static map(pages: Own<AllocatedPages>, frames: Own<AllocatedFrames>): Own<MappedPagesMut> {
    if (pages.count !== frames.count) panic("a mapping needs as many frames as pages");
    const count = pages.count;
    const mapping: Own<MappedPagesMut> = new MappedPagesMut(leak(pages).start, count);
    const protection: u64 = frames.start < MEMORY_END ? READ_WRITE : READ_WRITE | UNCACHED;
    mapRun(mapping.start, count, leak(frames).start, protection);
    return mapping;
  }

  /** Maps all but the first `guardPages` pages on to any free frames. Their contents are unspecified. */
  static mapAnywhere(pages: Own<AllocatedPages>, guardPages: usize): Own<MappedPagesMut> {
    const count = pages.count;
    const mapping: Own<MappedPagesMut> = new MappedPagesMut(leak(pages).start, count);
    for (let page = guardPages; page < count; page++) {
      const frame: Own<AllocatedFrames> = AllocatedFrames.allocate(1);
      storeEntry(mapping.start + page * PAGE_SIZE, frame.start | READ_WRITE);
      leak(frame);
    }
    return mapping;
  }

  static remap(pages: Own<MappedPages>): Own<MappedPagesMut> {
    const count = pages.count;
    protect(pages.start, count, READ_WRITE);
    return new MappedPagesMut(leak(pages).start, count);
  }

  /**
   * Takes back a mapping that was leaked. Unchecked: the heap alone needs it.
   * @inline
   */
  static assumeLeaked(start: usize, count: usize): Own<MappedPagesMut> {
    return new MappedPagesMut(start, count);
  }

  /** @inline */
  get end(): usize {
    return this.start + this.count * PAGE_SIZE;
  }

  asType<T extends object>(offset: usize): T {
    return at<T>(checkedAddress(this.start, this.count, offset, sizeOf<Inline<T>>()));
  }

  asSlice<T>(offset: usize, length: usize): Slice<T> {
    if (length > this.count * PAGE_SIZE) panic("access beyond a mapping's bounds");
    return sliceAt<T>(checkedAddress(this.start, this.count, offset, length * sizeOf<T>()), length);
  }

  [Symbol.dispose](): void {
    unmap(this.start, this.count);
  }
}

/**
 * Memory that can only be read.
 * @value
 */
export class MappedPages {
  private constructor(
    readonly start: usize,
    readonly count: usize,
  ) {}

  static remap(pages: Own<MappedPagesMut>): Own<MappedPages> {
    const count = pages.count;
    protect(pages.start, count, READ_ONLY);
    return new MappedPages(leak(pages).start, count);
  }

  read<T extends number>(offset: usize): T {
    return load<T>(checkedAddress(this.start, this.count, offset, sizeOf<T>()));
  }

  [Symbol.dispose](): void {
    unmap(this.start, this.count);
  }
}

/**
 * Memory that can be executed, and not written.
 * @value
 */
export class MappedPagesExec {
  private constructor(
    readonly start: usize,
    readonly count: usize,
  ) {}

  static remap(pages: Own<MappedPagesMut>): Own<MappedPagesExec> {
    const count = pages.count;
    protect(pages.start, count, READ_EXECUTE);
    return new MappedPagesExec(leak(pages).start, count);
  }

  asFunction<F>(offset: usize): F {
    return at<F>(checkedAddress(this.start, this.count, offset, 1));
  }

  [Symbol.dispose](): void {
    unmap(this.start, this.count);
  }
}

/** At least `bytes` of new memory, with unspecified contents. `bytes` is not zero. */
export function createMapping(bytes: usize): Own<MappedPagesMut> {
  return MappedPagesMut.mapAnywhere(AllocatedPages.allocate(pagesFor(bytes)), 0);
}
