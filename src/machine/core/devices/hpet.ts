// The High Precision Event Timer: a 64-bit counter at 100 MHz, and three timers that can each be periodic.
import { beginPart, tell } from "../description";
import { observeTime } from "../engine/repeats";
import { board, NEVER, session } from "../state";
import { now } from "./clock";
import { Line, lineWouldWake, pulseLine, setLine } from "./lines";
import { HPET_STATE } from "./places";

export const HPET_BASE: u64 = 0xfed0_0000;
const TIMER_COUNT: u32 = 3;
const TIMER_SIZE: usize = 32;
/** Instructions in a tick. */
const TICK: u64 = 10;
/** The tick in femtoseconds, Intel's vendor number, legacy routing, 64 bits, three timers and revision 1. */
const CAPABILITIES: u64 = ((TICK * 1_000_000) << 32) | 0x8086_a201;
/** No run lasts this many ticks. */
const HORIZON: u64 = 1 << 56;

enum Register {
  Capabilities = 0x00,
  Configuration = 0x10,
  Status = 0x20,
  Counter = 0xf0,
  FirstTimer = 0x100,
}

const COUNTS: u32 = 1;
const REPLACES_TIMERS: u32 = 2;

/** The bits of a timer's configuration. */
const LEVEL: u32 = 0x2;
const ENABLED: u32 = 0x4;
const PERIODIC: u32 = 0x8;
const SETS_COMPARATOR: u32 = 0x40;
const NARROW: u32 = 0x100;
const ROUTE: u32 = 0x3e00;
/** It can be periodic, has 64 bits, and can drive line 2 and the lines from 16. */
const TIMER_CAPABILITIES: u64 = 0x00ff_0004_0000_0030;

@unmanaged
class Hpet {
  /** The counter, less the ticks of all time while it counts. */
  offset: u64;
  configuration: u32;
  status: u32;
}

@unmanaged
class Timer {
  deadline: u64;
  comparator: u64;
  period: u64;
  configuration: u32;

  get mask(): u64 {
    return this.configuration & NARROW ? u64(u32.MAX_VALUE) : u64.MAX_VALUE;
  }
}

const hpet = changetype<Hpet>(HPET_STATE);

function timerAt(index: u32): Timer {
  return changetype<Timer>(HPET_STATE + (index + 1) * TIMER_SIZE);
}

export function resetHpet(): void {
  for (let index: u32 = 0; index < TIMER_COUNT; index++) {
    timerAt(index).deadline = NEVER;
    timerAt(index).comparator = u64.MAX_VALUE;
  }
}

/** Whether its first two timers have the lines of the PIT and the real-time clock. */
export function hpetReplacesTimers(): bool {
  return hpet.configuration == (COUNTS | REPLACES_TIMERS);
}

function counterAt(time: u64): u64 {
  return hpet.offset + (hpet.configuration & COUNTS ? time / TICK : 0);
}

function lineOf(index: u32): u32 {
  if (index < 2 && hpet.configuration & REPLACES_TIMERS) return index == 0 ? Line.Timer : Line.Clock;
  return (timerAt(index).configuration & ROUTE) >> 9;
}

function holdsLine(index: u32): bool {
  return ((hpet.status >> index) & 1) != 0;
}

function schedule(timer: Timer): void {
  const ticks = (timer.comparator - counterAt(board.time) - 1) & timer.mask;
  const isArmed = (hpet.configuration & COUNTS) != 0 && (timer.configuration & (ENABLED | LEVEL)) != 0;
  timer.deadline = isArmed && ticks < HORIZON ? (board.time / TICK + ticks + 1) * TICK : NEVER;
}

function expire(index: u32): void {
  const timer = timerAt(index);
  observeTime();
  if (timer.configuration & PERIODIC) timer.comparator = (timer.comparator + timer.period) & timer.mask;
  schedule(timer);
  if (!(timer.configuration & LEVEL)) return pulseLine(lineOf(index));
  hpet.status |= 1 << index;
  if (timer.configuration & ENABLED) setLine(lineOf(index), true);
}

/** Fires what is due, and returns the next deadline. */
export function fireHpet(): u64 {
  let next = NEVER;
  if (!(hpet.configuration & COUNTS)) return next;
  for (let index: u32 = 0; index < TIMER_COUNT; index++) {
    if (timerAt(index).deadline <= board.time) expire(index);
    next = min(next, timerAt(index).deadline);
  }
  return next;
}

export function hpetIsArmed(): bool {
  for (let index: u32 = 0; index < TIMER_COUNT; index++) if (timerAt(index).deadline != NEVER) return true;
  return false;
}

export function hpetWouldWake(): bool {
  for (let index: u32 = 0; index < TIMER_COUNT; index++) {
    const timer = timerAt(index);
    if (timer.deadline == NEVER || !(timer.configuration & ENABLED) || holdsLine(index)) continue;
    if (lineWouldWake(lineOf(index))) return true;
  }
  return false;
}

function readQuadword(offset: u32): u64 {
  if (offset == Register.Capabilities) return CAPABILITIES;
  if (offset == Register.Configuration) return hpet.configuration;
  if (offset == Register.Status) return hpet.status;
  if (offset == Register.Counter) return counterAt(now());
  const index = (offset - Register.FirstTimer) >> 5;
  if (index >= TIMER_COUNT || offset & 0x10) return 0;
  return offset & 8 ? timerAt(index).comparator : TIMER_CAPABILITIES | timerAt(index).configuration;
}

export function readHpet(offset: u32): u32 {
  observeTime();
  return u32(readQuadword(offset & ~7) >> ((offset & 4) * 8));
}

/** `written` says which bits of `value` count. */
function merge(old: u64, value: u64, written: u64): u64 {
  return (old & ~written) | (value & written);
}

function configureTimer(index: u32, value: u32): void {
  const timer = timerAt(index);
  const mayRoute = ((TIMER_CAPABILITIES >> (32 + ((value & ROUTE) >> 9))) & 1) != 0;
  const writable = LEVEL | ENABLED | PERIODIC | SETS_COMPARATOR | NARROW | (mayRoute ? ROUTE : 0);
  timer.configuration = (timer.configuration & ~writable) | (value & writable);
  timer.comparator &= timer.mask;
  timer.period &= timer.mask;
  if (!(timer.configuration & LEVEL)) hpet.status &= ~(1 << index);
}

function writeComparator(timer: Timer, value: u64, written: u64): void {
  if ((timer.configuration & (PERIODIC | SETS_COMPARATOR)) != PERIODIC)
    timer.comparator = merge(timer.comparator, value, written) & timer.mask;
  if (timer.configuration & PERIODIC) timer.period = merge(timer.period, value, written) & timer.mask;
  timer.configuration &= ~SETS_COMPARATOR;
}

function driveHeldLines(high: bool): void {
  for (let index: u32 = 0; index < TIMER_COUNT; index++) {
    const isOn = (hpet.configuration & COUNTS) != 0 && (timerAt(index).configuration & ENABLED) != 0;
    if (isOn && holdsLine(index)) setLine(lineOf(index), high);
  }
}

/** `size` is 4 or 8, and the access is aligned to it. */
export function writeHpet(address: u32, size: u32, data: u64): void {
  const shift = (address & 4) * 8;
  const offset = address & ~7;
  const written = size == 8 ? u64.MAX_VALUE : u64(u32.MAX_VALUE) << shift;
  const value = data << shift;
  const index = (offset - Register.FirstTimer) >> 5;
  observeTime();
  session.attention = true;
  driveHeldLines(false);
  if (offset == Register.Configuration) {
    const counter = counterAt(now());
    hpet.configuration = u32(merge(hpet.configuration, value, written)) & (COUNTS | REPLACES_TIMERS);
    hpet.offset += counter - counterAt(now());
  } else if (offset == Register.Status) {
    hpet.status &= ~u32(value);
  } else if (offset == Register.Counter) {
    hpet.offset += merge(counterAt(now()), value, written) - counterAt(now());
  } else if (index < TIMER_COUNT && (offset & 0x18) == 8) {
    writeComparator(timerAt(index), value, written);
  } else if (index < TIMER_COUNT && (address & 0x1f) == 0) {
    configureTimer(index, u32(value));
  }
  driveHeldLines(true);
  for (let timer: u32 = 0; timer < TIMER_COUNT; timer++) schedule(timerAt(timer));
}

export function describeHpet(): void {
  beginPart("hpets");
  tell("configuration", hpet.configuration);
  tell("status", hpet.status);
  tell("offset", hpet.offset);
  for (let index: u32 = 0; index < TIMER_COUNT; index++) {
    const timer = timerAt(index);
    beginPart("hpetTimers");
    tell("configuration", TIMER_CAPABILITIES | timer.configuration);
    tell("comparator", timer.comparator);
    tell("period", timer.period);
    tell("deadline", timer.deadline);
  }
}
