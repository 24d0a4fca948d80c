// Page walks: two levels, three with PAE, and four in long mode.
import { Right } from "../../core-contract/protocol";
import { loadSized } from "../cpu/bits";
import { CR0_PG, CR0_WP, CR4_PAE, CR4_PSE, EFER_LMA, EFER_NXE } from "../cpu/control";
import { raisePageFault } from "../cpu/faults";
import { placeOf } from "../devices/framebuffer";
import { PAGE_MASK, RAM } from "../layout";
import { Cpu, cpu, session } from "../state";
import { pageAt, PageFlag } from "./pages";
import { afterWrite, beforeDataWrite } from "./ram";
import { dropWritesTo } from "./tlb";
import { Access, traceAccess } from "./trace";

const PRESENT: u64 = 1;
const WRITABLE: u64 = 2;
const USER: u64 = 4;
const ACCESSED: u32 = 0x20;
const DIRTY: u32 = 0x40;
const LARGE: u64 = 0x80;
const NO_EXECUTE: u64 = 1 << 63;
/** Physical addresses have 40 bits. */
const FRAME: u64 = 0xff_ffff_f000;
const BEYOND_FRAME: u64 = 0x000f_ff00_0000_0000;
const LARGE_PAGE_MASK: u64 = 0x1f_ffff;
const LONG_MODE_LEVELS: u32 = 4;

const NO_ENTRY = memory.data(8, 8);

enum ErrorBit {
  Present = 1,
  Write = 2,
  User = 4,
  Reserved = 8,
  Fetch = 16,
}

export enum WalkOutcome {
  Mapped,
  Absent,
  Reserved,
}

@unmanaged
export class Walk {
  physical: u64;
  rights: u32;
  entryCount: u32;
}

/** The last walk, followed by the physical addresses of the entries in RAM that it read. */
export const WALK = memory.data(32, 8);
export const walk = changetype<Walk>(WALK);

function walkedEntry(index: u32): u32 {
  return load<u32>(WALK + index * 4, offsetof<Walk>());
}

function leafEntry(): u32 {
  return walkedEntry(walk.entryCount - 1);
}

/** Fills `walk`, and changes nothing else. */
export function walkTables(owner: Cpu, address: u64): WalkOutcome {
  walk.entryCount = 0;
  walk.rights = Right.Write | Right.Execute | Right.User;
  walk.physical = placeOf(address & 0xffff_ffff);
  if (!(owner.cr0 & CR0_PG)) return WalkOutcome.Mapped;

  const isLong = (owner.efer & EFER_LMA) != 0;
  const isWide = (owner.cr4 & CR4_PAE) != 0;
  const entrySize: u32 = isWide ? 8 : 4;
  const indexBits: u32 = isWide ? 9 : 10;
  const largeShift = 12 + indexBits;
  const reserved = BEYOND_FRAME | (owner.efer & EFER_NXE ? 0 : NO_EXECUTE);
  let table = isWide && !isLong ? owner.cr3 & 0xffff_ffe0 : owner.cr3 & FRAME;
  for (let shift: u32 = isLong ? 39 : isWide ? 30 : 22; ; shift -= indexBits) {
    const at = table + (u32(address >> shift) & ((1 << indexBits) - 1)) * entrySize;
    if (at >= session.mainRamSize) return WalkOutcome.Absent;
    store<u32>(WALK + walk.entryCount++ * 4, u32(at), offsetof<Walk>());
    const entry = loadSized(RAM + u32(at), entrySize);
    if (!(entry & PRESENT)) return WalkOutcome.Absent;
    if (entry & reserved) return WalkOutcome.Reserved;
    table = entry & FRAME;
    // PAE's four top entries carry no rights.
    if (!isLong && shift == 30) continue;
    if (!(entry & WRITABLE)) walk.rights &= ~Right.Write;
    if (!(entry & USER)) walk.rights &= ~Right.User;
    if (entry & NO_EXECUTE) walk.rights &= ~Right.Execute;

    const isLarge = shift > 12 && (entry & LARGE) != 0 && (isWide || (owner.cr4 & CR4_PSE) != 0);
    if (shift > 12 && !isLarge) continue;
    const offsetMask = (u64(1) << shift) - 1;
    // There are no 1 GiB pages. Bit 12 of a large entry selects a memory type.
    if (isLarge && (shift != largeShift || table & offsetMask & ~0x1fff)) return WalkOutcome.Reserved;
    walk.physical = placeOf((table & ~offsetMask) | (address & offsetMask));
    return WalkOutcome.Mapped;
  }
}

function setEntryBits(entry: u32, bits: u32): void {
  const old: u32 = load<u8>(entry, RAM);
  if ((old & bits) == bits) return;
  beforeDataWrite(entry, 1);
  store<u8>(entry, old | bits, RAM);
  afterWrite(entry, 1);
}

/** From now on, a write to the table with this entry drops what the TLB has from it. @inline */
function markTable(entry: u32, address: u64, isFourth: bool): void {
  const page = pageAt(entry);
  page.writesSinceWalk = 0;
  if (page.has(PageFlag.UpperTable)) return;
  const mapsFrom = address & ~LARGE_PAGE_MASK;
  const wasLeaf = page.has(PageFlag.LeafTable);
  if (!wasLeaf) dropWritesTo(entry);
  const isOnlyLeaf = isFourth && (!wasLeaf || page.mapsFrom == mapsFrom);
  page.flags |= u16(isOnlyLeaf ? PageFlag.LeafTable : PageFlag.UpperTable);
  page.mapsFrom = mapsFrom;
}

/** The place of the entry that `above` leads to, if it is in RAM; else that of one which is zero. @inline */
function placeBelow(above: u64, address: u64, shift: u32): usize {
  const at = (above & FRAME) + (u32(address >> shift) & 511) * 8;
  return at < session.mainRamSize ? RAM + u32(at) : NO_ENTRY;
}

/** Whether the entry there leads on to another table, and a walk through it has nothing to record. @inline */
function isWellTrodden(place: usize): bool {
  const bits = load<u64>(place) & (PRESENT | ACCESSED | LARGE);
  return bits == (PRESENT | ACCESSED) && pageAt(place - RAM).has(PageFlag.UpperTable);
}

/** `translate`'s usual case in long mode: an allowed access to a small page, below tables that are in use. */
function translateUsually(address: u64, needed: u32): bool {
  const first = placeBelow(cpu.cr3, address, 39);
  if (!isWellTrodden(first)) return false;
  const second = placeBelow(load<u64>(first), address, 30);
  if (!isWellTrodden(second)) return false;
  const third = placeBelow(load<u64>(second), address, 21);
  if (!isWellTrodden(third)) return false;
  const fourth = placeBelow(load<u64>(third), address, 12);
  const entry = load<u64>(fourth);
  const inAll = load<u64>(first) & load<u64>(second) & load<u64>(third) & entry;
  const inAny = load<u64>(first) | load<u64>(second) | load<u64>(third) | entry;
  const required = PRESENT | (needed & Right.Write ? WRITABLE : 0) | (needed & Right.User ? USER : 0);
  const forbidden = BEYOND_FRAME | (needed & Right.Execute || !(cpu.efer & EFER_NXE) ? NO_EXECUTE : 0);
  if ((inAll & required) != required || inAny & forbidden) return false;
  setEntryBits(fourth - RAM, needed & Right.Write ? ACCESSED | DIRTY : ACCESSED);
  markTable(fourth - RAM, address, true);
  walk.physical = placeOf((entry & FRAME) | (address & PAGE_MASK));
  return true;
}

function pageFaultCode(outcome: WalkOutcome, needed: u32): u32 {
  let code: u32 = outcome == WalkOutcome.Absent ? 0 : ErrorBit.Present;
  if (outcome == WalkOutcome.Reserved) code |= ErrorBit.Reserved;
  if (needed & Right.Write) code |= ErrorBit.Write;
  if (needed & Right.User) code |= ErrorBit.User;
  if (needed & Right.Execute && cpu.efer & EFER_NXE && cpu.cr4 & CR4_PAE) code |= ErrorBit.Fetch;
  return code;
}

/** Translates for an access that needs these Rights, into `walk.physical`. False after a page fault. */
export function translate(address: u64, needed: u32): bool {
  if (cpu.efer & EFER_LMA && !session.tracing && translateUsually(address, needed)) return true;
  const outcome = walkTables(cpu, address);
  if (session.tracing)
    for (let index: u32 = 0; index < walk.entryCount; index++)
      traceAccess(Access.PageWalk, walkedEntry(index), address, cpu.cr4 & CR4_PAE ? 8 : 4);

  const ignoresReadOnly = !(needed & Right.User) && !(cpu.cr0 & CR0_WP);
  const allowed =
    outcome == WalkOutcome.Mapped && !(needed & ~(walk.rights | (ignoresReadOnly ? Right.Write : 0)));
  const firstWithBits = u32((cpu.cr4 & CR4_PAE) != 0 && !(cpu.efer & EFER_LMA));
  for (let index = firstWithBits; index + 1 < walk.entryCount; index++)
    setEntryBits(walkedEntry(index), ACCESSED);
  if (!allowed) {
    raisePageFault(address, pageFaultCode(outcome, needed));
    return false;
  }
  if (walk.entryCount != 0) setEntryBits(leafEntry(), needed & Right.Write ? ACCESSED | DIRTY : ACCESSED);
  for (let index: u32 = 0; index < walk.entryCount; index++)
    markTable(walkedEntry(index), address, index == LONG_MODE_LEVELS - 1);
  return true;
}

/** Right.User in ring 3. */
export function ownRights(): u32 {
  return cpu.privilege == 3 ? Right.User : 0;
}
