// Our board's devices, in the fields of QEMU's sections. QEMU's clock is set to our time, so deadlines carry over.
import { type HardwareState, NEVER } from "../../machine/index.js";
import type { GdbClient } from "../gdb-client.js";
import {
  elementsOf,
  type Fields,
  type Section,
  subsection,
  u16,
  u32,
  u64,
  u8,
  zeros,
} from "./migration-stream.js";

const SECOND = 1_000_000_000n;
const PIT_HERTZ = 1_193_182n;
const HPET_TICK = 10n;
const HPET_REPLACES_TIMERS = 3n;
/** An HPET timer that is periodic and off, and would send a message and not drive a line. */
const SILENT_AND_PERIODIC = 0x4038;
/** The comparator of the fourth timer. In a periodic timer, a write to it sets the period. */
const BEAT_PERIOD_REGISTER = 0xfed0_0168n;
const LEVEL_TRIGGERED = 1n << 15n;

/** Two timers that our machine lacks, and of which the guest notices nothing. */
export interface HostTimers {
  /** The time at which a watchdog pauses QEMU. */
  pauseAt: bigint;
  /**
   * The period of a fourth timer in the HPET; null for none. At each stop for a debugger, QEMU's clock jumps to its next
   * timer. This keeps the jump short, and it gives the CPUs their turns.
   */
  beat: bigint | null;
}

/** Changes the period of the beat, from the next one on. */
export function setBeat(gdb: GdbClient, beat: bigint): void {
  const period = Buffer.alloc(4);
  period.writeUInt32LE(Number(beat / HPET_TICK));
  gdb.physically(() => gdb.writeMemory(BEAT_PERIOD_REGISTER, period));
}

function ioApicFields({ ioApics: [{ id, select, levels, routes }] }: HardwareState): Fields {
  const entries = elementsOf(routes, 8);
  const levelPins = entries.reduce(
    (pins, route, pin) => (route & LEVEL_TRIGGERED ? pins | (1n << BigInt(pin)) : pins),
    0n,
  );
  return [u8(id >> 24n, select), zeros(8), u32(levels & levelPins), u64(...entries)];
}

function picFields(pic: HardwareState["pics"][number]): Fields {
  const setupStep = pic.awaitsVector ? 1 : pic.awaitsCascade ? 2 : pic.awaitsMode ? 3 : 0;
  return [
    u8(
      pic.levels,
      pic.requested,
      pic.isAsleep ? 0xff : pic.mask,
      pic.inService,
      pic.topInput,
      pic.firstVector,
    ),
    u8(
      pic.showsInService,
      pic.isPolled,
      pic.hasSpecialMask,
      setupStep,
      pic.endsByItself,
      pic.rotatesByItself,
    ),
    u8(pic.isFullyNested, pic.awaitsMode !== 0n, setupStep === 1 && !pic.awaitsCascade, pic.levelTriggered),
  ];
}

function pitFields({ pitChannels, hpets: [hpet], time }: HardwareState): Fields {
  const channels = pitChannels.map((channel) => {
    const { start, period, order, reload } = channel;
    const periodEnd =
      start + period * (channel.repeats && time > start ? (time - start - 1n) / period + 1n : 1n);
    const edge = channel.isCounting && periodEnd >= time ? periodEnd : NEVER;
    // QEMU works the output out from the time of loading, in whole ticks.
    const loaded = channel.isCounting ? periodEnd - (reload * SECOND + PIT_HERTZ - 1n) / PIT_HERTZ : time;
    const nextByte = (isHigh: bigint): bigint => order + isHigh;
    const latched = channel.latchedBytes === 0n ? 0n : channel.readsHighNext ? 2n : order;
    const fields = [
      [u32(reload), u16(channel.latch), u8(latched, channel.hasStatus, channel.status)],
      u8(
        nextByte(channel.readsHighNext),
        nextByte(channel.writesHighNext),
        reload,
        order,
        channel.mode,
        0,
        channel.gate,
      ),
      u64(loaded, edge),
    ];
    return { fields, edge };
  });
  return [
    u32(hpet.configuration === HPET_REPLACES_TIMERS),
    channels.map(({ fields }) => fields),
    u64(channels[0].edge),
  ];
}

function hpetFields({ hpets: [hpet], hpetTimers, time }: HardwareState, beat: bigint | null): Fields {
  const counterAt = (moment: bigint): bigint => hpet.offset + moment / HPET_TICK;
  const timers = hpetTimers.map(({ configuration, comparator, period, deadline }) => [
    u64(configuration, comparator, 0, period),
    [u8(0), u64(deadline)],
  ]);
  timers.push(
    beat === null
      ? [u64(0, -1, 0, 0), [u8(0), u64(NEVER)]]
      : [u64(SILENT_AND_PERIODIC, counterAt(time + beat), 0, beat / HPET_TICK), [u8(0), u64(time + beat)]],
  );
  return [
    [
      u64(hpet.configuration, hpet.status, hpet.configuration & 1n ? counterAt(time) : hpet.offset),
      u8(timers.length),
    ],
    timers.map((timer, index) => [u8(index), timer]),
    subsection("hpet/offset", 1, u64(hpet.offset * HPET_TICK)),
  ];
}

/** The time of day that the clock's registers show, in seconds since 1970. */
function secondsShown(memory: Uint8Array): number {
  const [isBinary, has24Hours] = [memory[0xb] & 4, memory[0xb] & 2];
  const decode = (byte: number): number => (isBinary ? byte : (byte >> 4) * 10 + (byte & 15));
  const [second, minute, day, month, year, century] = [0, 2, 7, 8, 9, 0x32].map((at) => decode(memory[at]));
  const hour = has24Hours ? decode(memory[4]) : (decode(memory[4] & 0x7f) % 12) + (memory[4] & 0x80 ? 12 : 0);
  return Date.UTC(century * 100 + year, month - 1, day, hour, minute, second) / 1000;
}

function clockFields({ clocks: [clock], time }: HardwareState): Fields {
  const { memory, shownUntil } = clock;
  const periodicDeadline = memory[0xb] & 0x40 ? clock.deadline : NEVER;
  const nextSecond = shownUntil + (time > shownUntil ? ((time - shownUntil) / SECOND + 1n) * SECOND : 0n);
  return [
    [memory, u8(clock.index), zeros(28), u64(periodicDeadline, periodicDeadline), zeros(24)],
    [u32(0, clock.periodicTicks), u64(secondsShown(memory), shownUntil - SECOND, 0, nextSecond, nextSecond)],
  ];
}

/** Input that waits is sent to QEMU afterwards, as new input. */
function serialFields({ uarts: [uart] }: HardwareState): Fields {
  const [hasSent, noCause, hasFifo, transmitterEmpty] = [2, 1, 0xc0, 0x60];
  const cause = (uart.hasSent ? hasSent : noCause) | (uart.fifoControl & 1n ? hasFifo : 0);
  return [
    [u16(uart.divisor), u8(0, uart.enabled, cause, uart.lineControl, uart.modemControl, transmitterEmpty)],
    u8(uart.modemStatus, uart.scratch, uart.fifoControl),
    subsection("serial/thr_ipending", 1, u32(uart.hasSent)),
  ];
}

function keyboardSections({ keyboards: [ps2] }: HardwareState): Section[] {
  const [noCommand, emptyQueue, fromController] = [-1, zeros(12 + 256), 4];
  const translates = (ps2.mode & 0x40n) !== 0n;
  const output = [u32(0, ps2.status & 1n ? fromController : 0), u8(ps2.output, ps2.output)];
  return [
    {
      name: "ps2kbd",
      version: 3,
      fields: [u32(noCommand), emptyQueue, u32(ps2.scans, translates, ps2.scanCodeSet)],
    },
    {
      name: "pckbd",
      version: 3,
      fields: [u8(ps2.command, ps2.status, ps2.mode, 0), subsection("pckbd/extended_state", 0, output)],
    },
  ];
}

/** Comes first, since other sections read the clock as they load. */
export function timeSection({ time }: HardwareState): Section {
  return { name: "timer", version: 2, fields: [zeros(24), subsection("timer/icount", 1, u64(time, 0))] };
}

export function deviceSections(state: HardwareState, { pauseAt, beat }: HostTimers): Section[] {
  return [
    { name: "PCIHost", version: 1, fields: u32(state.pciBuses[0].address) },
    ...state.pics.map((pic, instance) => ({ name: "i8259", instance, version: 1, fields: picFields(pic) })),
    { name: "ioapic", version: 3, fields: ioApicFields(state) },
    { name: "hpet", version: 2, fields: hpetFields(state, beat) },
    { name: "mc146818rtc", version: 3, fields: clockFields(state) },
    { name: "i8254", version: 3, fields: pitFields(state) },
    ...keyboardSections(state),
    { name: "serial", version: 3, fields: serialFields(state) },
    { name: "ib700_wdt", version: 0, fields: u64(pauseAt) },
  ];
}
