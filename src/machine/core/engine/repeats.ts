// Proves that the machine loops for ever, by Brent's method: each sample of the state is compared with an anchor,
// which moves up to the present after 1, 2, 4, … samples. Pages are copied when first written after the anchor.
//
// Samples follow the timer, since a loop that takes its interrupts recurs only in step with it. A loop of faults
// that leaves the APICs alone keeps its own beat, so it is anchored and sampled at those faults.
import { StopCode } from "../../core-contract/protocol";
import { copyVectors, sameBytes } from "../cpu/bits";
import { IF } from "../cpu/flags";
import { Apic, apicOf, deadlineFrom, timerIsMute } from "../devices/apic";
import { fromNow } from "../devices/clock";
import { awaitsAlarm, makeTimersRelative } from "../devices/timers";
import {
  CPU,
  MAX_STATE_SIZE,
  PAGE_SIZE,
  RAM,
  REPEAT_PAGE_COUNT,
  REPEAT_PAGES,
  REPEAT_STATES,
  STATE,
} from "../layout";
import { pageAt, PageFlag } from "../memory/pages";
import { dropAllWrites } from "../memory/tlb";
import {
  apicAddress,
  board,
  Board,
  cpu,
  NEVER,
  register,
  RSP,
  parkedCpu,
  requestStop,
  session,
  stateSize,
  ZERO_SLOT,
} from "../state";
import { parkCpu } from "./processors";

const ANCHOR: usize = REPEAT_STATES;
const SAMPLE: usize = REPEAT_STATES + MAX_STATE_SIZE;
const FIRST_WINDOW: u32 = 4;
/** While no APIC timer runs, samples are taken at multiples of this. */
const SAMPLE_INTERVAL: u64 = 4096;
const MAX_SKIPPED_SAMPLES: u32 = 15;
const PRESERVED_LIST = memory.data(REPEAT_PAGE_COUNT * 4, 4);

let preservedCount: u32 = 0;
let samplesLeft: u32 = FIRST_WINDOW;
let window: u32 = FIRST_WINDOW;
let previousSampleTime: u64 = 0;
/** No sample is taken before this time. */
let pauseEnd: u64 = 0;
/** The anchor moves at the next fault, or at the next sample if that comes first. */
let anchorIsDue = false;
let anchorIsAtFault = false;

function preserved(index: u32): u32 {
  return load<u32>(PRESERVED_LIST + index * 4);
}

function dropAnchor(): void {
  for (let index: u32 = 0; index < preservedCount; index++)
    pageAt(preserved(index)).flags &= u16(~PageFlag.Preserved);
  preservedCount = 0;
  session.anchored = false;
}

export function restartRepeatSearch(): void {
  dropAnchor();
  samplesLeft = window = FIRST_WINDOW;
  anchorIsDue = false;
  previousSampleTime = board.time;
  pauseEnd = 0;
  session.apicUseTime = 0;
  session.faultTime = NEVER;
}

/** The guest has seen something that does not recur. */
export function observeTime(): void {
  dropAnchor();
}

export function preservePage(physical: u32): void {
  if (preservedCount == REPEAT_PAGE_COUNT) return dropAnchor();
  const page = physical & ~(PAGE_SIZE - 1);
  pageAt(page).flags |= u16(PageFlag.Preserved);
  memory.copy(REPEAT_PAGES + preservedCount * PAGE_SIZE, RAM + page, PAGE_SIZE);
  store<u32>(PRESERVED_LIST + preservedCount++ * 4, page);
}

/** Copies the state, with its deadlines counted from now. */
function capture(to: usize): void {
  parkCpu();
  copyVectors(to, STATE, stateSize());
  changetype<Board>(to).quantumEnd = fromNow(board.quantumEnd);
  makeTimersRelative(to);
  for (let index: u32 = 0; index < session.cpuCount; index++) {
    const apic = changetype<Apic>(to + apicAddress(index) - STATE);
    apic.timerDeadline = fromNow(apic.timerDeadline);
  }
}

function anchorTime(): u64 {
  return changetype<Board>(ANCHOR).time;
}

/** While no CPU uses an APIC, the phase of a mute timer cannot matter, now or in any later turn of the loop. */
function ignoreMuteTimers(): void {
  for (let index: u32 = 0; index < session.cpuCount; index++) {
    const offset = apicAddress(index) - STATE;
    if (timerIsMute(apicOf(index)))
      changetype<Apic>(SAMPLE + offset).timerDeadline = changetype<Apic>(ANCHOR + offset).timerDeadline;
  }
}

function equalsAnchor(): bool {
  if (!sameBytes(CPU, ANCHOR + parkedCpu(board.currentCpu) - STATE, ZERO_SLOT)) return false;
  capture(SAMPLE);
  if (session.apicUseTime < anchorTime()) ignoreMuteTimers();
  const start = offsetof<Board>("currentCpu");
  if (!sameBytes(SAMPLE + start, ANCHOR + start, stateSize() - start)) return false;
  for (let index: u32 = 0; index < preservedCount; index++)
    if (!sameBytes(REPEAT_PAGES + index * PAGE_SIZE, RAM + preserved(index), PAGE_SIZE)) return false;
  return true;
}

function setAnchor(isAtFault: bool): void {
  dropAnchor();
  dropAllWrites();
  capture(ANCHOR);
  session.anchored = true;
  anchorIsAtFault = isAtFault;
  anchorIsDue = false;
  samplesLeft = window;
}

/** If it has, the anchor moves here, so that a host that goes on hears of the next turn alone. */
function stopIfRepeated(isAtFault: bool): bool {
  if (!session.anchored || board.time == anchorTime() || !equalsAnchor()) return false;
  requestStop(StopCode.Repeat, board.time - anchorTime());
  setAnchor(isAtFault);
  return true;
}

function cannotRecur(): bool {
  return session.deviceDeadline != NEVER || awaitsAlarm();
}

/** Samples follow the first running timer. */
export function nextSample(): u64 {
  for (let index: u32 = 0; index < session.cpuCount; index++)
    if (apicOf(index).timerDeadline != NEVER) return deadlineFrom(apicOf(index), pauseEnd);
  return (max(board.time, pauseEnd) + SAMPLE_INTERVAL - 1) & ~(SAMPLE_INTERVAL - 1);
}

/** A sample ends a slice that would else go on. With interrupts off, only a tight loop is likely to recur at one. */
function skipSamplesUnlessSpinning(): void {
  const apic = apicOf(0);
  if (session.cpuCount > 1 || cpu.systemFlags & IF || !timerIsMute(apic) || !session.anchored) return;
  if (register(RSP) == load<u64>(ANCHOR + parkedCpu(0) - STATE + RSP)) return;
  const skipped = min(samplesLeft - 1, MAX_SKIPPED_SAMPLES);
  samplesLeft -= skipped;
  pauseEnd += skipped * apic.timerPeriod;
}

export function sampleState(): void {
  pauseEnd = board.time + 1;
  const since = previousSampleTime;
  previousSampleTime = board.time;
  if (cannotRecur()) return dropAnchor();
  if (stopIfRepeated(anchorIsAtFault && session.faultTime == board.time)) return;
  if (anchorIsDue) return setAnchor(false);
  if (--samplesLeft != 0) return skipSamplesUnlessSpinning();
  window *= 2;
  anchorIsDue = session.faultTime != NEVER && session.faultTime > since && session.apicUseTime < since;
  if (!anchorIsDue) setAnchor(false);
}

/** Before the first instruction of a fault's handler. */
export function sampleAtFault(): void {
  const compares = session.anchored && anchorIsAtFault && session.apicUseTime < anchorTime();
  if (!(compares || anchorIsDue)) return;
  if (cannotRecur()) return dropAnchor();
  if (!stopIfRepeated(true) && anchorIsDue) setAnchor(true);
}
