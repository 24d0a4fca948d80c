import { SpinLock } from "../sync/spin_lock";
import { PAGE_SIZE } from "./page_table";

/** Hands out runs of pages or frames, lowest first, from a bitmap in which a set bit is a unit in use. */
export class RunAllocator {
  readonly lock: Inline<SpinLock> = new SpinLock();
  /** No unit below this is free. */
  searchStart: usize = 0;
  unitsInUse: usize = 0;

  /** `start` is the address of unit 0. */
  constructor(readonly start: usize) {}
}

/** The run's address, or zero if no run is long enough. */
export function takeRun(runs: RunAllocator, bits: Slice<u64>, count: usize): usize {
  let address: usize = 0;
  let taken = false;
  onUnwind(taken, giveRunBack, runs, bits, address, count);
  using guard = runs.lock.lock();
  let first = nextFree(bits, runs.searchStart);
  runs.searchStart = first;
  let end = first;
  while (end - first < count) {
    if (end >= bits.length * 64) return 0;
    if (((bits[end >> 6] >> (end & 63)) & 1) === 0) end++;
    else {
      first = nextFree(bits, end);
      end = first;
    }
  }
  address = runs.start + first * PAGE_SIZE;
  {
    onUnwind(true, clearBits, bits, first, end);
    setBits(bits, first, end);
    runs.unitsInUse += count;
    taken = true;
  }
  return address;
}

export function giveRunBack(runs: RunAllocator, bits: Slice<u64>, address: usize, count: usize): void {
  let pending = true;
  onUnwind(pending, giveRunBack, runs, bits, address, count);
  const first = (address - runs.start) / PAGE_SIZE;
  using guard = runs.lock.lock();
  if (first < runs.searchStart) runs.searchStart = first;
  // Another processor may take the lock before the retry does, and must not find the run half free.
  onUnwind(pending, setBits, bits, first, first + count);
  clearBits(bits, first, first + count);
  runs.unitsInUse -= count;
  pending = false;
}

/** @inline */
function setBits(bits: Slice<u64>, first: usize, end: usize): void {
  for (let unit = first; unit < end; unit++) bits[unit >> 6] |= 1 << (unit & 63);
}

/** @inline */
function clearBits(bits: Slice<u64>, first: usize, end: usize): void {
  for (let unit = first; unit < end; unit++) bits[unit >> 6] &= ~(1 << (unit & 63));
}

/** The first free unit at or after `start`, or the number of units. */
function nextFree(bits: Slice<u64>, start: usize): usize {
  let below: u64 = (1 << (start & 63)) - 1;
  for (let word = start >> 6; word < bits.length; word++) {
    const free = ~(bits[word] | below);
    if (free !== 0) return word * 64 + lowestSetBit(free);
    below = 0;
  }
  return bits.length * 64;
}
