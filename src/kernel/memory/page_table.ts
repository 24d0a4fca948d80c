// The one address space. The top table maps itself, so every last-level entry has a fixed virtual address.
// All tables are made at boot, so mapping a page allocates nothing and needs no lock: its owner owns its entry.

export const PAGE_SIZE = 4096;

export const PRESENT = 0x1;
export const WRITABLE = 0x2;
export const UNCACHED = 0x10;
export const NO_EXECUTE = 0x8000_0000_0000_0000;
export const FRAME_MASK = 0x000f_ffff_ffff_f000;

export const READ_ONLY = PRESENT | NO_EXECUTE;
export const READ_WRITE = PRESENT | WRITABLE | NO_EXECUTE;
export const READ_EXECUTE = PRESENT;

export const RECURSIVE_SLOT = 510;
const ENTRIES_START = 0xffff_0000_0000_0000 | (RECURSIVE_SLOT << 39);

/** @inline */
export function entryOf(address: usize): u64 {
  return volatileLoad<u64>(ENTRIES_START + (address >> 12) * 8);
}

/**
 * Leaves the TLB alone, which is enough where the old entry was not present.
 * @inline
 */
export function storeEntry(address: usize, entry: u64): void {
  volatileStore<u64>(ENTRIES_START + (address >> 12) * 8, entry);
}

/**
 * Other processors may still hold the old entry: see `shootDown`.
 * @inline
 */
export function setEntry(address: usize, entry: u64): void {
  storeEntry(address, entry);
  invalidatePage(address);
}

/** The address must be mapped. */
export function physicalAddressOf(address: usize): usize {
  return (entryOf(address) & FRAME_MASK) | (address & 0xfff);
}

/**
 * Lets the loader patch a page whatever its protection, while no other task runs.
 * @value
 */
export class WriteAccess {
  constructor(
    private readonly address: usize,
    private readonly entry: u64,
  ) {}

  [Symbol.dispose](): void {
    setEntry(this.address, this.entry);
  }
}

export function allowWrites(address: usize): Own<WriteAccess> {
  const entry = entryOf(address);
  const access: Own<WriteAccess> = new WriteAccess(address, entry);
  setEntry(address, entry | WRITABLE);
  return access;
}
