// The running CPU's data accesses, by linear address. After a fault, reads give 0 and writes do nothing.
import { Right, WatchedAccess } from "../../core-contract/protocol";
import { isCanonical, loadSized, maskOf, storeSized } from "../cpu/bits";
import { inLongMode } from "../cpu/control";
import { noteAccess, Watch } from "../cpu/debug";
import { raise, Vector } from "../cpu/faults";
import { readMmio, writeMmio } from "../devices/bus";
import { PAGE_MASK, PAGE_SIZE, RAM, READ_TLB, WRITE_TLB } from "../layout";
import { breakpointsArmed, session } from "../state";
import { pageAt, PageFlag } from "./pages";
import { ownRights, translate, walk } from "./paging";
import { checkWatchpoints } from "./probes";
import { afterWrite, beforeOwnWrite, takesPlainWrites } from "./ram";
import { cachedPlace, fillTlb, ownTlb, tlbEntry } from "./tlb";
import { Access, traceAccess } from "./trace";

export enum Via {
  Data = 0,
  /** A non-canonical address is a stack fault. */
  Stack = 1,
  /** The CPU's own access, which has a supervisor's rights in any ring. */
  System = 2,
  /** A read that a write will follow, and that faults as the write would. */
  Modify = 4,
}

// Where the access in hand lies: `firstLength` bytes at `firstPart`, and the rest on the next page.
let firstPart: u64 = 0;
let secondPart: u64 = 0;
let firstLength: u32 = 0;

/** @inline */
function tlbFor(tlb: usize, via: Via): usize {
  return via & Via.System ? tlb : ownTlb(tlb);
}

function locate(address: u64, size: u32, via: Via, rights: u32): bool {
  if (!isCanonical(address) || !isCanonical(address + size - 1)) {
    raise(via & Via.Stack ? Vector.StackFault : Vector.GeneralProtection);
    return false;
  }
  const needed = via & Via.System ? rights : rights | ownRights();
  if (!translate(address, needed)) return false;
  firstPart = walk.physical;
  firstLength = min(size, PAGE_SIZE - u32(address & PAGE_MASK));
  if (firstLength == size) return true;
  if (!translate((address + firstLength) & maskOf(inLongMode() ? 8 : 4), needed)) return false;
  secondPart = walk.physical;
  return true;
}

function mayCache(size: u32): bool {
  return firstLength == size && firstPart < session.ramSize && !session.tracing && !breakpointsArmed();
}

function cache(tlb: usize, address: u64): void {
  fillTlb(tlb, address, RAM + u32(firstPart & ~PAGE_MASK));
}

function readPart(physical: u64, address: u64, length: u32, via: Via): u64 {
  if (physical >= session.ramSize) return readMmio(physical, length) & maskOf(length);
  const at = u32(physical);
  if (session.tracing) traceAccess(via & Via.System ? Access.Descriptor : Access.Read, at, address, length);
  if (pageAt(at).has(PageFlag.ReadWatched)) checkWatchpoints(at, length, WatchedAccess.Read);
  return load<u64>(at, RAM) & maskOf(length);
}

function writePart(physical: u64, address: u64, length: u32, value: u64): void {
  if (physical >= session.ramSize) {
    writeMmio(physical, length, value & maskOf(length));
    return;
  }
  const at = u32(physical);
  if (session.tracing) traceAccess(Access.Write, at, address, length);
  if (pageAt(at).has(PageFlag.WriteWatched)) checkWatchpoints(at, length, WatchedAccess.Write);
  beforeOwnWrite(at, length);
  store<u64>(at, (load<u64>(at, RAM) & ~maskOf(length)) | (value & maskOf(length)), RAM);
  afterWrite(at, length);
}

function readUncached(address: u64, size: u32, via: Via): u64 {
  if (!locate(address, size, via, via & Via.Modify ? Right.Write : 0)) return 0;
  if (breakpointsArmed() && !(via & Via.System)) noteAccess(Watch.Read, address, size);
  if (mayCache(size) && !pageAt(u32(firstPart)).has(PageFlag.ReadWatched))
    cache(tlbFor(READ_TLB, via), address);
  const length = firstLength;
  const low = readPart(firstPart, address, length, via);
  if (length == size) return low;
  return low | (readPart(secondPart, address + length, size - length, via) << (length * 8));
}

/** Whether a write would need no walk, and so cannot fault. @inline */
export function isKnownWritable(address: u64, size: u32, via: Via): bool {
  const entry = tlbEntry(tlbFor(READ_TLB, via), address);
  return address - entry.page <= PAGE_SIZE - size && entry.allowsWrites;
}

/** A page table never gets into the write TLB, so the read TLB remembers its walk. @inline */
function locateForWrite(address: u64, size: u32, via: Via): bool {
  const reads = tlbFor(READ_TLB, via);
  if (isKnownWritable(address, size, via)) {
    firstPart = cachedPlace(reads, address, size) - RAM;
    firstLength = size;
    return true;
  }
  if (!locate(address, size, via, Right.Write)) return false;
  if (mayCache(size) && !pageAt(u32(firstPart)).has(PageFlag.ReadWatched)) {
    cache(reads, address);
    tlbEntry(reads, address).allowsWrites = true;
  }
  return true;
}

export function writeUncached(address: u64, size: u32, value: u64, via: Via): void {
  if (!locateForWrite(address, size, via)) return;
  if (breakpointsArmed() && !(via & Via.System)) noteAccess(Watch.Write, address, size);
  const length = firstLength;
  const wasPlain = mayCache(size) && takesPlainWrites(pageAt(u32(firstPart)));
  writePart(firstPart, address, length, value);
  if (length < size) writePart(secondPart, address + length, size - length, value >> (length * 8));
  if (wasPlain) cache(tlbFor(WRITE_TLB, via), address);
}

export function read(address: u64, size: u32, via: Via): u64 {
  if (session.faulted) return 0;
  const place = cachedPlace(tlbFor(via & Via.Modify ? WRITE_TLB : READ_TLB, via), address, size);
  return place != 0 ? loadSized(place, size) : readUncached(address, size, via);
}

export function write(address: u64, size: u32, value: u64, via: Via): void {
  if (session.faulted) return;
  const place = cachedPlace(tlbFor(WRITE_TLB, via), address, size);
  if (place != 0) storeSized(place, size, value);
  else writeUncached(address, size, value, via);
}

/** Faults as a write would, but writes nothing. */
export function probeWrite(address: u64, size: u32, via: Via): void {
  if (!session.faulted && cachedPlace(tlbFor(WRITE_TLB, via), address, size) == 0)
    locate(address, size, via, Right.Write);
}

export function probeRead(address: u64, size: u32, via: Via): void {
  if (!session.faulted && cachedPlace(tlbFor(READ_TLB, via), address, size) == 0)
    locate(address, size, via, 0);
}

/** The greatest power of two, up to 8, that `length` holds. */
function pieceOf(length: u32): u32 {
  return min<u32>(8, 1 << (31 - clz(length)));
}

/** Copies to the core's own memory at `to`. */
export function readBytes(address: u64, length: u32, to: usize, via: Via): void {
  if (length > 8) probeRead(address, length, via);
  for (let done: u32 = 0; done < length; done += pieceOf(length - done)) {
    const size = pieceOf(length - done);
    storeSized(to + done, size, read(address + done, size, via));
  }
}

/** Writes all the bytes or none. */
export function writeBytes(address: u64, length: u32, from: usize, via: Via): void {
  if (length > 8) probeWrite(address, length, via);
  for (let done: u32 = 0; done < length; done += pieceOf(length - done)) {
    const size = pieceOf(length - done);
    write(address + done, size, loadSized(from + done, size), via);
  }
}
