// Under -icount, each stop at a breakpoint moves QEMU's clock on to its next timer, and so ends the guest's time
// slice. A run is therefore recorded with no breakpoint set, and then replayed for the observer: a replay takes
// its timing from the recording, however often it stops.
import type { RunEnd } from "../injector/evidence.js";
import type { Watcher } from "../injector/target.js";
import { WorkError } from "../support/errors.js";
import {
  type ClockReading,
  executed,
  isHaltedForGood,
  NANOSECONDS_A_TICK,
  order,
  readClock,
} from "./qemu-monitor.js";
import { endByExit } from "./port-log.js";
import type { Session } from "./qemu-pc.js";
import type { StubTarget } from "./stub-target.js";

const POLL_MS = 10;
/** A run that executes nothing for this long is stuck in QEMU itself. */
const STALL_LIMIT_MS = 15_000;

export interface Recording {
  /** The instructions executed at its end. */
  length: number;
  end: RunEnd;
}

/** Lets the guest run until it can go no further, or `isLongEnough`. */
export function record({ gdb, exits }: Session, isLongEnough: (length: number) => boolean): Recording {
  const watchProgress = progressWatch();
  for (;;) {
    const stop = gdb.resume("continue", POLL_MS);
    const length = executed(gdb);
    if (exits.news().length > 0) return { length, end: "exited" };
    if (stop === "shutdown") return { length, end: "triple-fault" };
    if (isHaltedForGood(gdb)) return { length, end: "halted" };
    if (isLongEnough(length)) return { length, end: "out-of-budget" };
    watchProgress(length);
  }
}

function progressWatch(): (length: number) => void {
  let last = { length: -1, at: 0 };
  return (length) => {
    if (length !== last.length) last = { length, at: performance.now() };
    else if (performance.now() - last.at > STALL_LIMIT_MS)
      throw new WorkError(`QEMU has executed nothing for ${STALL_LIMIT_MS / 1000} s.`);
  };
}

/** Follows a recording for one watcher, within a budget of the guest's time. */
export class Replay {
  private readonly watchProgress = progressWatch();

  /** Without a clock there is no budget, as during the boot. */
  constructor(
    private readonly session: Session,
    private readonly recording: Recording,
    private readonly target: StubTarget,
    private readonly budget: { limit: number; clock: ClockReading } | null,
  ) {}

  /** Returns how the run ended; or null, once `until` instructions are executed or `pause` holds. */
  follow(watcher: Watcher, until = Infinity, pause = (): boolean => false): RunEnd | null {
    const { gdb, exits } = this.session;
    for (;;) {
      const now = executed(gdb);
      const timeLeft = this.timeLeft();
      if (timeLeft < -NANOSECONDS_A_TICK && now < this.recording.length) return "out-of-budget";
      this.target.notify(watcher);
      if (watcher.done) return "completed";
      const exit = endByExit(exits, watcher);
      if (exit !== null) return exit;
      if (now >= until || pause()) return null;
      if (now >= this.recording.length) return this.recording.end;
      if (timeLeft < NANOSECONDS_A_TICK) return "out-of-budget";
      this.watchProgress(now);
      order(gdb, `replay_break ${Math.min(until, this.recording.length, now + Math.floor(timeLeft))}`);
      if (this.target.resume(STALL_LIMIT_MS) === "shutdown") return "triple-fault";
    }
  }

  private timeLeft(): number {
    if (this.budget === null) return Infinity;
    this.budget.clock = readClock(this.session.gdb, this.budget.clock);
    return this.budget.limit - this.budget.clock.time;
  }
}
