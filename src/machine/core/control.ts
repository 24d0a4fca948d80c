// The host's changes to the machine. Each keeps the caches true.
import { InputChannel, VIDEO_MEMORY_SIZE, WatchedAccess } from "../core-contract/protocol";
import { apicOf, powerOnApics } from "./devices/apic";
import { resetDevices } from "./devices/bus";
import { noteFramebufferRestored } from "./devices/framebuffer";
import { setLine } from "./devices/lines";
import { followDisplayAddress } from "./devices/pci";
import { setWaitingKeys, waitingKeys } from "./devices/ps2";
import { setWaitingSerialInput, waitingSerialInput } from "./devices/serial";
import { forgetReportedBreakpoint } from "./engine/breakpoints";
import { unparkCpu } from "./engine/processors";
import { restartRepeatSearch } from "./engine/repeats";
import { INCOMING_PAGE, PAGE_SIZE, RAM } from "./layout";
import { pageAt, PageFlag } from "./memory/pages";
import { forceStuckBits, stuckBitAt, watchpointAt } from "./memory/probes";
import { beforeWrite, clearDirtyPages, dropTranslationsFrom } from "./memory/ram";
import { revokeStamp } from "./memory/stamps";
import { dropAllWrites, flushTlb, initialiseTlb } from "./memory/tlb";
import { Access, traceAccess } from "./memory/trace";
import { board, NEVER, session } from "./state";
import { discardAllCode } from "./translator/slots";
import { fpuOf } from "./x87/state";

export function configure(cpuCount: u32, ramSize: u32, hotThreshold: u32): void {
  session.cpuCount = cpuCount;
  session.mainRamSize = ramSize;
  session.ramSize = ramSize + VIDEO_MEMORY_SIZE;
  session.hotThreshold = hotThreshold;
  session.deviceDeadline = NEVER;
  initialiseTlb();
  discardAllCode();
}

export function powerOn(): void {
  powerOnApics();
  resetDevices();
  for (let index: u32 = 0; index < session.cpuCount; index++) fpuOf(index).powerOn();
  board.quantumEnd = session.cpuCount == 1 ? NEVER : 0;
}

/** After the host has written a range within one page. */
export function noteWrite(physical: u32, length: u32): void {
  restartRepeatSearch();
  beforeWrite(physical, length);
  forceStuckBits(physical, length);
}

/** A device's or the firmware's access to a range within one page. It has no virtual address. */
export function noteDma(physical: u32, length: u32, isWrite: bool): void {
  for (let done: u32 = 0; session.tracing && done < length; done += 128)
    traceAccess(isWrite ? Access.Write : Access.Read, physical + done, 0, min<u32>(length - done, 128));
}

/** Whether the host must put the page's contents at INCOMING_PAGE, and not straight into RAM. */
export function holdsPageTable(number: u32): bool {
  return pageAt(number * PAGE_SIZE).has(PageFlag.LeafTable | PageFlag.UpperTable);
}

/** After the host has put a checkpoint's contents of a page in place. Entries that stay keep their translations. */
export function notePageRestored(number: u32): void {
  const physical = number * PAGE_SIZE;
  revokeStamp(pageAt(physical));
  if (!holdsPageTable(number)) return;
  for (let offset: u32 = 0; offset < PAGE_SIZE; offset += 8) {
    const entry = load<u64>(offset, INCOMING_PAGE);
    if (entry == load<u64>(physical + offset, RAM)) continue;
    store<u64>(physical + offset, entry, RAM);
    dropTranslationsFrom(physical + offset, 8);
  }
}

/** After the host has taken or restored a checkpoint. */
export function markClean(): void {
  clearDirtyPages();
  dropAllWrites();
}

/** After the host has put a checkpoint's state and pages in place. */
export function finishRestore(): void {
  markClean();
  unparkCpu();
  followDisplayAddress();
  noteFramebufferRestored();
  restartRepeatSearch();
  forgetReportedBreakpoint();
  applyStuckBits();
}

function applyStuckBits(): void {
  for (let index: u32 = 0; index < session.stuckBitCount; index++) noteWrite(stuckBitAt(index).physical, 1);
}

function markPage(physical: u32, flags: u32, on: bool): void {
  const page = pageAt(physical);
  page.flags = on ? page.flags | u16(flags) : page.flags & ~u16(flags);
}

function markProbedPages(on: bool): void {
  for (let index: u32 = 0; index < session.watchpointCount; index++) {
    const watched = watchpointAt(index);
    const flags =
      (watched.accesses & WatchedAccess.Read ? PageFlag.ReadWatched : 0) |
      (watched.accesses & WatchedAccess.Write ? PageFlag.WriteWatched : 0);
    for (
      let page = watched.start & ~(PAGE_SIZE - 1);
      page < watched.start + watched.length;
      page += PAGE_SIZE
    )
      markPage(page, flags, on);
  }
  for (let index: u32 = 0; index < session.stuckBitCount; index++)
    markPage(stuckBitAt(index).physical, PageFlag.HasStuckBit, on);
}

/** Before the host rewrites the lists of watchpoints and stuck bits. */
export function releaseProbes(): void {
  markProbedPages(false);
}

export function armProbes(watchpointCount: u32, stuckBitCount: u32): void {
  if (stuckBitCount != session.stuckBitCount) restartRepeatSearch();
  session.watchpointCount = watchpointCount;
  session.stuckBitCount = stuckBitCount;
  markProbedPages(true);
  flushTlb();
  applyStuckBits();
}

export function setBreakpointCount(count: u32): void {
  session.breakpointCount = count;
}

export function setTracing(on: bool): void {
  session.tracing = on;
  flushTlb();
}

/** Tells the core that devices are attached, and when the next of their events is due. */
export function setDeviceDeadline(time: f64): void {
  session.hasDevices = true;
  session.deviceDeadline = time == Infinity ? NEVER : u64(Math.ceil(time));
}

export function driveIrq(pin: u32, high: bool): void {
  restartRepeatSearch();
  setLine(pin, high);
}

export function waitingInput(channel: InputChannel): u32 {
  return channel == InputChannel.Serial ? waitingSerialInput() : waitingKeys();
}

export function setWaitingInput(channel: InputChannel, count: u32): void {
  restartRepeatSearch();
  if (channel == InputChannel.Serial) setWaitingSerialInput(count);
  else setWaitingKeys(count);
}

export function setStopOnOutput(on: bool): void {
  session.stopOnOutput = on;
}

export function injectNmi(index: u32): void {
  restartRepeatSearch();
  apicOf(index).hasNmi = true;
  session.attention = true;
}

export function forgetSerial(): void {
  board.serialKept = 0;
}
