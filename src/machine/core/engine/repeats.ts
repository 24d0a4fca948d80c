// Proves that the machine loops for ever, by Brent's method: each sample of the state is compared with an anchor,
// which moves up to the present after 1, 2, 4, … samples. Pages are copied when first written after the anchor.
import { StopCode } from "../../core-contract/protocol";
import { copyVectors, sameBytes } from "../cpu/bits";
import { Apic } from "../devices/apic";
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
  NEVER,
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
const PRESERVED_LIST = memory.data(REPEAT_PAGE_COUNT * 4, 4);

let preservedCount: u32 = 0;
let samplesLeft: u32 = FIRST_WINDOW;
let window: u32 = FIRST_WINDOW;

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

function equalsAnchor(): bool {
  if (!sameBytes(CPU, ANCHOR + parkedCpu(board.currentCpu) - STATE, ZERO_SLOT)) return false;
  capture(SAMPLE);
  const start = offsetof<Board>("currentCpu");
  if (!sameBytes(SAMPLE + start, ANCHOR + start, stateSize() - start)) return false;
  for (let index: u32 = 0; index < preservedCount; index++)
    if (!sameBytes(REPEAT_PAGES + index * PAGE_SIZE, RAM + preserved(index), PAGE_SIZE)) return false;
  return true;
}

export function sampleState(): void {
  if (session.deviceDeadline != NEVER || awaitsAlarm()) return dropAnchor();
  if (session.anchored && equalsAnchor())
    return requestStop(StopCode.Repeat, board.time - changetype<Board>(ANCHOR).time);
  if (--samplesLeft != 0) return;
  dropAnchor();
  dropAllWrites();
  capture(ANCHOR);
  session.anchored = true;
  window *= 2;
  samplesLeft = window;
}
