// The MC146818 real-time clock and its CMOS memory. It starts at midnight on 1 January 2020, and is brought up to
// date when the guest looks at it or an interrupt is due.
import { beginPart, tell, tellBytes } from "../description";
import { observeTime } from "../engine/repeats";
import { board, NEVER, session } from "../state";
import { now, SECOND, spanOf, ticksIn } from "./clock";
import { hpetReplacesTimers } from "./hpet";
import { Line, lineWouldWake, setLine } from "./lines";
import { RTC_STATE } from "./places";

export const RTC_PORT: u32 = 0x70;
const CMOS_SIZE: u32 = 128;
const CRYSTAL_HERTZ: u64 = 32_768;
/** How long before each update register A warns of it. */
const UPDATE_WARNING: u64 = 244_000;

enum Register {
  Second = 0,
  Minute = 2,
  Hour = 4,
  Weekday = 6,
  Day,
  Month,
  Year,
  Rate,
  Control,
  Flags,
  Validity,
  Equipment = 0x14,
  BaseMemory = 0x15,
  ExtendedMemory = 0x17,
  ExtendedMemoryCopy = 0x30,
  Century = 0x32,
  HighMemory = 0x34,
}

/** The bits of the flags, and those of the control register that let them interrupt. */
enum Event {
  Update = 0x10,
  Alarm = 0x20,
  Periodic = 0x40,
}

const EVENTS: u32 = Event.Update | Event.Alarm | Event.Periodic;
const INTERRUPTS: u32 = 0x80;
const UPDATING: u32 = 0x80;
const HELD: u32 = 0x80;
const BINARY: u32 = 4;
const HAS_24_HOURS: u32 = 2;
const AFTERNOON: u32 = 0x80;
const ANY_VALUE: u32 = 0xc0;

/** Follows the CMOS memory. */
@unmanaged
class Rtc {
  deadline: u64;
  /** A time at which a second began. It wraps below zero. */
  origin: u64;
  /** The time that the registers show. */
  shown: u64;
  index: u8;
}

const rtc = changetype<Rtc>(RTC_STATE + CMOS_SIZE);

function stored(register: u32): u32 {
  return load<u8>(register, RTC_STATE);
}

function put(register: u32, byte: u32): void {
  store<u8>(register, byte, RTC_STATE);
}

function putWord(register: u32, value: u64): void {
  store<u16>(register, min<u64>(value, 0xffff), RTC_STATE);
}

export function resetRtc(): void {
  put(Register.Weekday, 4);
  put(Register.Day, 1);
  put(Register.Month, 1);
  put(Register.Year, 0x20);
  put(Register.Century, 0x20);
  put(Register.Rate, 0x26);
  put(Register.Control, HAS_24_HOURS);
  put(Register.Validity, 0x80);
  put(Register.Equipment, 0x06);
  const kib = session.mainRamSize >> 10;
  putWord(Register.BaseMemory, 640);
  putWord(Register.ExtendedMemory, kib - 1024);
  putWord(Register.ExtendedMemoryCopy, kib - 1024);
  putWord(Register.HighMemory, (max<u64>(kib, 16_384) - 16_384) / 64);
  rtc.deadline = NEVER;
}

function decode(byte: u32): u32 {
  return stored(Register.Control) & BINARY ? byte : (byte >> 4) * 10 + (byte & 15);
}

function encode(value: u32): u32 {
  return stored(Register.Control) & BINARY ? value : ((value / 10) << 4) | (value % 10);
}

/** Counts a register up, and says whether it went back from `last` to `first`. */
function carries(register: Register, first: u32, last: u32): bool {
  const value = decode(stored(register));
  put(register, encode(value >= last ? first : value + 1));
  return value >= last;
}

function hourCarries(): bool {
  if (stored(Register.Control) & HAS_24_HOURS) return carries(Register.Hour, 0, 23);
  const byte = stored(Register.Hour);
  const hour = ((decode(byte & ~AFTERNOON) % 12) + (byte & AFTERNOON ? 13 : 1)) % 24;
  put(Register.Hour, encode(((hour + 11) % 12) + 1) | (hour >= 12 ? AFTERNOON : 0));
  return hour == 0;
}

function daysInMonth(): u32 {
  const month = decode(stored(Register.Month));
  const year = decode(stored(Register.Year));
  if (month != 2) return 30 + ((month + month / 8) & 1);
  return (year == 0 ? decode(stored(Register.Century)) : year) % 4 == 0 ? 29 : 28;
}

function matchesAlarm(register: Register): bool {
  return stored(register + 1) >= ANY_VALUE || stored(register + 1) == stored(register);
}

/** Returns the Events of this second. */
function countSecond(): u32 {
  if (carries(Register.Second, 0, 59) && carries(Register.Minute, 0, 59) && hourCarries()) {
    carries(Register.Weekday, 1, 7);
    if (
      carries(Register.Day, 1, daysInMonth()) &&
      carries(Register.Month, 1, 12) &&
      carries(Register.Year, 0, 99)
    )
      carries(Register.Century, 0, 99);
  }
  const rings = matchesAlarm(Register.Second) && matchesAlarm(Register.Minute) && matchesAlarm(Register.Hour);
  return Event.Update | (rings ? Event.Alarm : 0);
}

function isOscillating(): bool {
  return (stored(Register.Rate) & 0x70) <= 0x20;
}

function isCounting(): bool {
  return isOscillating() && !(stored(Register.Control) & HELD);
}

/** In ticks of the crystal; 0 for none. */
function periodicTicks(): u64 {
  const rate = stored(Register.Rate) & 15;
  return rate == 0 || !isOscillating() ? 0 : u64(1) << (rate <= 2 ? rate + 6 : rate - 1);
}

/** How many periods of this many ticks have ended by `time`. */
function periodsAt(time: u64, ticks: u64): u64 {
  return ticksIn(time - rtc.origin, CRYSTAL_HERTZ) / ticks;
}

function endOfPeriod(ticks: u64): u64 {
  return rtc.origin + spanOf((periodsAt(rtc.shown, ticks) + 1) * ticks, CRYSTAL_HERTZ);
}

function catchUp(time: u64): void {
  observeTime();
  if (time <= rtc.shown) return;
  let flags = stored(Register.Flags);
  if (periodicTicks() != 0 && endOfPeriod(periodicTicks()) <= time) flags |= Event.Periodic;
  if (isCounting())
    for (let left = periodsAt(time, CRYSTAL_HERTZ) - periodsAt(rtc.shown, CRYSTAL_HERTZ); left > 0; left--)
      flags |= countSecond();
  put(Register.Flags, flags);
  rtc.shown = time;
}

/** Drives the line, and sets the deadline. No event matters while an interrupt awaits its reading. */
function settle(): void {
  const enabled = stored(Register.Control) & EVENTS;
  const events = stored(Register.Flags) & EVENTS;
  const interrupts = (events & enabled) != 0;
  put(Register.Flags, events | (interrupts ? INTERRUPTS : 0));
  if (!hpetReplacesTimers()) setLine(Line.Clock, interrupts);
  const before = rtc.deadline;
  rtc.deadline = NEVER;
  if (interrupts) return;
  if (enabled & Event.Periodic && periodicTicks() != 0) rtc.deadline = endOfPeriod(periodicTicks());
  else if (enabled & ~Event.Periodic && isCounting()) rtc.deadline = endOfPeriod(CRYSTAL_HERTZ);
  if (rtc.deadline != before) session.attention = true;
}

/** Fires if it is due, and returns the next deadline. */
export function fireRtc(): u64 {
  if (rtc.deadline > board.time) return rtc.deadline;
  catchUp(board.time);
  settle();
  return rtc.deadline;
}

export function rtcIsArmed(): bool {
  return rtc.deadline != NEVER;
}

export function rtcWouldWake(): bool {
  return rtcIsArmed() && !hpetReplacesTimers() && lineWouldWake(Line.Clock);
}

function isClock(register: u32): bool {
  return register <= u32(Register.Validity) || register == Register.Century;
}

export function readRtc(offset: u32): u32 {
  if (offset == 0) return 0xff;
  if (!isClock(rtc.index)) return stored(rtc.index);
  catchUp(now());
  settle();
  const byte = stored(rtc.index);
  if (rtc.index == Register.Rate && isCounting() && endOfPeriod(CRYSTAL_HERTZ) - now() <= UPDATE_WARNING)
    return byte | UPDATING;
  if (rtc.index != Register.Flags) return byte;
  put(Register.Flags, 0);
  settle();
  return byte;
}

export function writeRtc(offset: u32, byte: u32): void {
  if (offset == 0) {
    rtc.index = u8(byte % CMOS_SIZE);
    return;
  }
  const register = i32(rtc.index);
  if (!isClock(register)) return put(register, byte);
  if (register == Register.Flags || register == Register.Validity) return;
  catchUp(now());
  const wasOscillating = isOscillating();
  if (register == Register.Rate) byte &= ~UPDATING;
  if (register == Register.Control && byte & HELD) byte &= ~Event.Update;
  put(register, byte);
  // The first update comes half a second after the divider leaves its reset.
  if (isOscillating() && !wasOscillating) rtc.origin = now() - SECOND / 2;
  settle();
}

export function describeRtc(): void {
  beginPart("clocks");
  tellBytes("memory", RTC_STATE, CMOS_SIZE);
  tell("index", rtc.index);
  tell("shownUntil", endOfPeriod(CRYSTAL_HERTZ));
  tell("periodicTicks", periodicTicks());
  tell("deadline", rtc.deadline);
}
