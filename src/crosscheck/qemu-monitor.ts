// What QEMU's monitor knows and its GDB stub does not.
import { WorkError } from "../support/errors.js";
import type { GdbClient } from "./gdb-client.js";

/** The ACPI timer, where the firmware puts it. It has 24 bits. */
const PM_TIMER_PORT = 0x608;
const PM_TIMER_RANGE = 2 ** 24;
export const NANOSECONDS_A_TICK = 1e9 / 3_579_545;
const INTERRUPT_FLAG = 0x200n;
const [LONG_CODE, BIG_CODE] = [1 << 21, 1 << 22];

function ask(gdb: GdbClient, command: string, answer: RegExp): string {
  const output = gdb.monitor(command);
  const found = answer.exec(output);
  if (found === null) throw new WorkError(`QEMU answered "${output}" to "${command}".`);
  return found[1];
}

/** For a command that prints nothing unless it fails. */
export function order(gdb: GdbClient, command: string): void {
  ask(gdb, command, /^()$/);
}

/** The instructions executed since the reset. Only a recording or a replay counts them. */
export function executed(gdb: GdbClient): number {
  return Number(ask(gdb, "info replay", /instruction count = (\d+)/));
}

export function isHaltedForGood(gdb: GdbClient): boolean {
  return (
    (gdb.readRegister("rflags") & INTERRUPT_FLAG) === 0n && ask(gdb, "info registers", /HLT=(\d)/) === "1"
  );
}

export interface ProcessorState {
  rip: bigint;
  isHalted: boolean;
  takesInterrupts: boolean;
  codeBits: 16 | 32 | 64;
}

/** In order of index. */
export function processorStates(gdb: GdbClient): ProcessorState[] {
  const output = gdb.monitor("info registers -a");
  const states = [...output.matchAll(/[RE]IP=(\w+) [RE]FL=(\w+).* HLT=(\d)[^]*?\nCS =\w+ \w+ \w+ (\w+)/g)];
  if (states.length === 0) throw new WorkError(`QEMU answered "${output}" to "info registers".`);
  return states.map(([, rip, flags, halted, code]) => ({
    rip: BigInt(`0x${rip}`),
    isHalted: halted === "1",
    takesInterrupts: (BigInt(`0x${flags}`) & INTERRUPT_FLAG) !== 0n,
    codeBits: parseInt(code, 16) & LONG_CODE ? 64 : parseInt(code, 16) & BIG_CODE ? 32 : 16,
  }));
}

/** A byte, or with `w` four. */
type PortSize = "b" | "w";

export function readPort(gdb: GdbClient, port: number, size: PortSize = "b"): number {
  return Number(ask(gdb, `i /${size} ${port}`, /= (0x[\da-f]+)/));
}

export function writePort(gdb: GdbClient, port: number, value: number, size: PortSize = "b"): void {
  order(gdb, `o /${size} ${port} ${value}`);
}

/** The guest's time in nanoseconds, to the nearest tick. Unlike `executed`, it includes the time spent halted. */
export interface ClockReading {
  time: number;
  ticks: number;
}

/** Time counts on from an earlier reading, or else from now. */
export function readClock(gdb: GdbClient, earlier?: ClockReading): ClockReading {
  const ticks = readPort(gdb, PM_TIMER_PORT, "w") % PM_TIMER_RANGE;
  if (earlier === undefined) return { time: 0, ticks };
  const passed = (ticks - earlier.ticks + PM_TIMER_RANGE) % PM_TIMER_RANGE;
  return { time: earlier.time + passed * NANOSECONDS_A_TICK, ticks };
}
