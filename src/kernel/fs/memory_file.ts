import { copyBytes, fillBytes } from "../base/memory_routines";
import type { Shared } from "../base/shared";
import { PAGE_SIZE } from "../memory/frame_allocator";
import { createMapping, type MappedPagesMut } from "../memory/mapped_pages";
import { BusyLock } from "../sync/busy_lock";

export type FileRef = Shared<MemoryFile>;

/** A file whose contents lie in a mapping of its own. It lasts while a directory or a task refers to it. */
export class MemoryFile {
  references: u64 = 0;
  readonly lock: Inline<BusyLock> = new BusyLock();
  size: usize = 0;
  /** Null until the first write. */
  pages: Own<MappedPagesMut> | null = null;

  /** The number of bytes read, which is less than the buffer holds only at the file's end. */
  read(offset: usize, buffer: Slice<u8>): usize {
    using guard = this.lock.lock();
    if (offset >= this.size) return 0;
    const count = this.size - offset < buffer.length ? this.size - offset : buffer.length;
    copyBytes(buffer.address, this.pages!.asSlice<u8>(offset, count).address, count);
    return count;
  }

  /** A gap between the file's end and `offset` reads as zeros. */
  write(offset: usize, bytes: Slice<u8>): void {
    using guard = this.lock.lock();
    this.writeLocked(offset, bytes);
  }

  append(bytes: Slice<u8>): void {
    using guard = this.lock.lock();
    this.writeLocked(this.size, bytes);
  }

  private writeLocked(offset: usize, bytes: Slice<u8>): void {
    if (bytes.length === 0) return;
    const end = offset + bytes.length;
    if (this.pages === null || end > this.pages.count * PAGE_SIZE) this.grow(end);
    const contents = this.pages!.asSlice<u8>(0, end);
    if (offset > this.size) fillBytes(contents.slice(this.size).address, 0, offset - this.size);
    copyBytes(contents.slice(offset).address, bytes.address, bytes.length);
    if (end > this.size) this.size = end;
  }

  private grow(capacity: usize): void {
    const larger: Own<MappedPagesMut> = createMapping(capacity);
    if (this.size > 0)
      copyBytes(
        larger.asSlice<u8>(0, this.size).address,
        this.pages!.asSlice<u8>(0, this.size).address,
        this.size,
      );
    this.pages = larger;
  }
}
