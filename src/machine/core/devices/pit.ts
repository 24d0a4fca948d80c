// The 8254 timer, and port 0x61, which has the gate and the output of its channel 2.
// A channel's count is worked out from the time when it is read. Channel 0 has a deadline only while its pulses
// are heard, so a timer that nobody listens to costs nothing and hides no repeat.
import { beginPart, tell } from "../description";
import { observeTime } from "../engine/repeats";
import { board, NEVER, session } from "../state";
import { fromNow, now, SECOND, ticksIn } from "./clock";
import { hpetReplacesTimers } from "./hpet";
import { isHeard, Line, lineWouldWake, pulseLine } from "./lines";
import { PIT_STATE } from "./places";

export const PIT_PORT: u32 = 0x40;
export const SPEAKER_PORT: u32 = 0x61;
const HERTZ: u64 = 1_193_182;
const CHANNEL_COUNT: u32 = 3;
const CHANNEL_SIZE: usize = 32;
const DECIMAL: u8 = 1;
/** Port 0x61's bit 4 changes with each refresh of memory. */
const REFRESH_SPAN: u64 = 15_085;

enum ByteOrder {
  Latch,
  LowOnly,
  HighOnly,
  LowThenHigh,
}

enum Mode {
  TerminalCount,
  OneShot,
  RateGenerator,
  SquareWave,
  SoftwareStrobe,
  HardwareStrobe,
}

enum Phase {
  AwaitsCount,
  AwaitsGate,
  Counting,
  Paused,
}

@unmanaged
class Channel {
  /** While counting, the time at which it began. */
  start: u64;
  /** While paused, how long it had counted. */
  counted: u64;
  written: u16;
  latch: u16;
  control: u8;
  status: u8;
  phaseCode: u8;
  latchedBytes: u8;
  hasStatus: bool;
  writesHighNext: bool;
  readsHighNext: bool;
  gate: bool;

  get phase(): Phase {
    return this.phaseCode;
  }

  set phase(phase: Phase) {
    this.phaseCode = u8(phase);
  }

  get order(): ByteOrder {
    return (this.control >> 4) & 3;
  }

  get mode(): Mode {
    return (this.control >> 1) & (this.control & 4 ? 3 : 7);
  }

  get repeats(): bool {
    return (this.control & 4) != 0;
  }

  get modulus(): u32 {
    return this.control & DECIMAL ? 10_000 : 0x1_0000;
  }

  get reload(): u32 {
    const count = this.control & DECIMAL ? changeBase(this.written, 16, 10) : u32(this.written);
    return count == 0 ? this.modulus : count;
  }

  get period(): u64 {
    return (u64(this.reload) * SECOND) / HERTZ;
  }
}

/** Follows the channels. */
@unmanaged
class Pit {
  deadline: u64;
  speaker: u8;
  invertsOneShot: bool;
}

const pit = changetype<Pit>(PIT_STATE + CHANNEL_COUNT * CHANNEL_SIZE);

function channelAt(index: u32): Channel {
  return changetype<Channel>(PIT_STATE + index * CHANNEL_SIZE);
}

/** Takes four digits in one base as digits in another. */
function changeBase(value: u32, from: u32, to: u32): u32 {
  let result: u32 = 0;
  for (let place: u32 = 0, weight: u32 = 1; place < 4; place++, weight *= to, value /= from)
    result += (value % from) * weight;
  return result;
}

/** As a PC's firmware leaves it: channel 0 ticks 18.2 times a second. */
export function resetPit(): void {
  for (let index: u32 = 0; index < CHANNEL_COUNT; index++) {
    channelAt(index).control = index == 0 ? 0x34 : 0x36;
    channelAt(index).gate = index != 2;
  }
  channelAt(0).phase = Phase.Counting;
  pit.deadline = NEVER;
}

export function invertOneShot(): void {
  pit.invertsOneShot = true;
}

/** The ticks since the count was loaded or, in a mode that repeats, reloaded. */
function ticksCounted(channel: Channel): u64 {
  if (channel.phase < Phase.Counting) return 0;
  observeTime();
  const span = channel.phase == Phase.Paused ? channel.counted : now() - channel.start;
  return ticksIn(channel.repeats ? span % channel.period : span, HERTZ);
}

function countOf(channel: Channel): u32 {
  const reload = channel.reload;
  let ticks = u32(ticksCounted(channel) % channel.modulus);
  if (channel.mode == Mode.SquareWave) ticks = (2 * ticks) % reload;
  const count = (reload + channel.modulus - ticks) % channel.modulus;
  return channel.control & DECIMAL ? changeBase(count, 10, 16) : count;
}

function outputOf(channel: Channel): bool {
  const mode = channel.mode;
  if (channel.phase < Phase.Counting) return mode != Mode.TerminalCount;
  const ticks = ticksCounted(channel);
  const reload = u64(channel.reload);
  if (mode == Mode.OneShot && pit.invertsOneShot) return ticks < reload;
  if (mode <= Mode.OneShot) return ticks >= reload;
  if (mode == Mode.SquareWave) return ticks < (reload + 1) / 2;
  return ticks != (mode == Mode.RateGenerator ? reload - 1 : reload);
}

function isListenedTo(): bool {
  return !hpetReplacesTimers() && isHeard(Line.Timer);
}

/** After anything that may change whether channel 0 is heard. */
export function retimePit(): void {
  const channel = channelAt(0);
  if (channel.phase != Phase.Counting || !isListenedTo()) {
    pit.deadline = NEVER;
  } else if (pit.deadline == NEVER) {
    observeTime();
    const periods =
      channel.repeats && board.time > channel.start ? (board.time - channel.start) / channel.period : 0;
    const next = channel.start + (periods + 1) * channel.period;
    if (next > board.time) pit.deadline = next;
  }
}

/** Fires if it is due, and returns the next deadline. */
export function firePit(): u64 {
  if (pit.deadline > board.time) return pit.deadline;
  pulseLine(Line.Timer);
  pit.deadline = channelAt(0).repeats && isListenedTo() ? pit.deadline + channelAt(0).period : NEVER;
  return pit.deadline;
}

export function pitWouldWake(): bool {
  return pit.deadline != NEVER && lineWouldWake(Line.Timer);
}

/** For a copy of the state that lies `shift` bytes further on. Whatever uses a `start` observes the time. */
export function makePitRelative(shift: usize): void {
  changetype<Pit>(changetype<usize>(pit) + shift).deadline = fromNow(pit.deadline);
  for (let index: u32 = 0; index < CHANNEL_COUNT; index++)
    changetype<Channel>(changetype<usize>(channelAt(index)) + shift).start = 0;
}

function enter(channel: Channel, phase: Phase): void {
  channel.phase = phase;
  channel.start = now();
  channel.counted = 0;
  if (channel != channelAt(0)) return;
  pit.deadline = phase == Phase.Counting && isListenedTo() ? now() + channel.period : NEVER;
  session.attention = true;
}

function isTriggeredByGate(channel: Channel): bool {
  return channel.mode == Mode.OneShot || channel.mode == Mode.HardwareStrobe;
}

function setGate(channel: Channel, high: bool): void {
  if (channel.gate == high) return;
  channel.gate = high;
  if (channel.phase == Phase.AwaitsCount) return;
  if (channel.repeats || isTriggeredByGate(channel)) {
    if (high || channel.repeats) enter(channel, high ? Phase.Counting : Phase.AwaitsGate);
    return;
  }
  observeTime();
  if (high) channel.start = now() - channel.counted;
  else channel.counted = now() - channel.start;
  channel.phase = high ? Phase.Counting : Phase.Paused;
}

function latchCount(channel: Channel): void {
  if (channel.latchedBytes != 0) return;
  channel.latch = u16(countOf(channel));
  channel.latchedBytes = channel.order == ByteOrder.LowThenHigh ? 2 : 1;
}

function readBack(command: u32): void {
  for (let index: u32 = 0; index < CHANNEL_COUNT; index++) {
    const channel = channelAt(index);
    if (!(command & (2 << index))) continue;
    if (!(command & 0x20)) latchCount(channel);
    if (command & 0x10 || channel.hasStatus) continue;
    const lacksCount = channel.phase == Phase.AwaitsCount;
    channel.status = u8((u32(outputOf(channel)) << 7) | (u32(lacksCount) << 6) | channel.control);
    channel.hasStatus = true;
  }
}

function writeCommand(command: u32): void {
  if (command >> 6 == CHANNEL_COUNT) return readBack(command);
  const channel = channelAt(command >> 6);
  if (((command >> 4) & 3) == ByteOrder.Latch) return latchCount(channel);
  channel.control = u8(command & 0x3f);
  channel.latchedBytes = 0;
  channel.hasStatus = channel.writesHighNext = channel.readsHighNext = false;
  enter(channel, Phase.AwaitsCount);
}

function writeCount(channel: Channel, byte: u32): void {
  if (channel.writesHighNext) channel.written |= u16(byte << 8);
  else channel.written = u16(channel.order == ByteOrder.HighOnly ? byte << 8 : byte);
  channel.writesHighNext = channel.order == ByteOrder.LowThenHigh && !channel.writesHighNext;
  if (channel.writesHighNext) enter(channel, Phase.AwaitsCount);
  else if (isTriggeredByGate(channel) || (channel.repeats && !channel.gate)) enter(channel, Phase.AwaitsGate);
  else enter(channel, channel.gate ? Phase.Counting : Phase.Paused);
}

export function writePit(offset: u32, byte: u32): void {
  if (offset == CHANNEL_COUNT) writeCommand(byte);
  else writeCount(channelAt(offset), byte);
}

export function readPit(offset: u32): u32 {
  if (offset == CHANNEL_COUNT) return 0;
  const channel = channelAt(offset);
  if (channel.hasStatus) {
    channel.hasStatus = false;
    return channel.status;
  }
  const count = channel.latchedBytes != 0 ? u32(channel.latch) : countOf(channel);
  const isHigh = channel.order == ByteOrder.HighOnly || channel.readsHighNext;
  if (channel.latchedBytes != 0) channel.latchedBytes--;
  channel.readsHighNext = channel.order == ByteOrder.LowThenHigh && !channel.readsHighNext;
  return isHigh ? count >> 8 : count & 0xff;
}

export function readSpeakerPort(): u32 {
  observeTime();
  return pit.speaker | ((u32(now() / REFRESH_SPAN) & 1) << 4) | (u32(outputOf(channelAt(2))) << 5);
}

export function writeSpeakerPort(byte: u32): void {
  pit.speaker = u8(byte & 3);
  setGate(channelAt(2), (byte & 1) != 0);
}

export function describePit(): void {
  for (let index: u32 = 0; index < CHANNEL_COUNT; index++) {
    const channel = channelAt(index);
    beginPart("pitChannels");
    tell("isCounting", u64(channel.phase == Phase.Counting));
    tell("start", channel.start);
    tell("period", channel.period);
    tell("reload", channel.reload);
    tell("mode", channel.mode);
    tell("order", channel.order);
    tell("repeats", u64(channel.repeats));
    tell("latch", channel.latch);
    tell("latchedBytes", channel.latchedBytes);
    tell("status", channel.status);
    tell("hasStatus", u64(channel.hasStatus));
    tell("writesHighNext", u64(channel.writesHighNext));
    tell("readsHighNext", u64(channel.readsHighNext));
    tell("gate", u64(channel.gate));
  }
}
