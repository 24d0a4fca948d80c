// Time as devices see it. An instruction lasts a nanosecond, as under QEMU's `-icount shift=0`.
import { board, NEVER } from "../state";

export const SECOND: u64 = 1_000_000_000;

/** A device sees the time at which the instruction in hand ends. @inline */
export function now(): u64 {
  return board.time + 1;
}

/** The whole ticks of a clock of this rate in a span of time. */
export function ticksIn(span: u64, hertz: u64): u64 {
  return (span / SECOND) * hertz + ((span % SECOND) * hertz) / SECOND;
}

/** The shortest span that holds this many ticks. */
export function spanOf(ticks: u64, hertz: u64): u64 {
  return (ticks / hertz) * SECOND + ((ticks % hertz) * SECOND + hertz - 1) / hertz;
}

export function fromNow(deadline: u64): u64 {
  return deadline == NEVER ? NEVER : deadline - board.time;
}
