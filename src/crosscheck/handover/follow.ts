// Follows a run that QEMU has taken over, to its end.
import type { RunEnd } from "../../injector/evidence.js";
import type { Watcher } from "../../injector/target.js";
import { WorkError } from "../../support/errors.js";
import { endByExit } from "../port-log.js";
import { processorStates, readClock } from "../qemu-monitor.js";
import { StubTarget } from "../stub-target.js";
import type { Handover } from "./errand.js";
import type { HandedSession } from "./pc.js";
import { SpinSkipper } from "./spin.js";

const [POLL_MS, KEY_POLL_MS] = [5, 1];
/** A long run is paused more rarely: after this share of its time so far, and at the latest after the limit. */
const [POLL_SHARE, LONGEST_POLL_MS] = [0.05, 50];
/** A CPU that no interrupt wakes in this much of the host's time is halted for good. */
const SLEEP_LIMIT_MS = 500;
const STOPS_A_READING = 16;

/** A target with a terminal, on which the input that waited in our machine waits again. */
export class HandedTarget extends StubTarget {
  constructor(
    private readonly session: HandedSession,
    { stops, hardware: { waiting } }: Handover,
  ) {
    super(session.gdb, session.markers, stops);
    this.send("serial", waiting.serial);
    this.send("keyboard", waiting.keys);
  }

  send(device: "serial" | "keyboard", bytes: Uint8Array): void {
    this.session.terminal.send(device, bytes);
  }

  codeBits(): 16 | 32 | 64 {
    return processorStates(this.gdb)[this.gdb.cpu].codeBits;
  }
}

function halt({ gdb }: HandedSession, watcher: Watcher): RunEnd {
  gdb.selectCpu(0);
  watcher.onHalt?.(gdb.readRegister("rip"));
  return watcher.done ? "completed" : "halted";
}

/** For CPUs that are all halted: whether an interrupt comes, and returns to any of them. */
function wakes({ gdb }: HandedSession, target: StubTarget): boolean {
  const before = processorStates(gdb);
  for (const { rip } of before) target.stopAt(rip);
  return target.resume(SLEEP_LIMIT_MS) !== "paused" || processorStates(gdb).some(({ isHalted }) => !isHalted);
}

/** QEMU drops its watchdog's pause if that falls together with another stop. Its clock then shows that time is up. */
function overdueWatch({ gdb }: HandedSession, timeLeft: number): () => boolean {
  let [stops, clock] = [0, readClock(gdb)];
  return () => ++stops % STOPS_A_READING === 0 && (clock = readClock(gdb, clock)).time > timeLeft;
}

interface Following {
  /** Of the host's time. */
  limitMs: number;
  /** For a QEMU with a beat, which skips spin loops, and whose run ends by the guest's time alone. */
  exact?: { beat: bigint; timeLeft: number };
  /** Hears of each stop after the watcher. */
  onStop?(): void;
}

/** Null past the limit. */
export function follow(
  session: HandedSession,
  target: StubTarget,
  watcher: Watcher,
  { limitMs, exact, onStop }: Following,
): RunEnd | null {
  const { gdb, terminal, exits } = session;
  const spins = exact && new SpinSkipper(target, exact.beat);
  const isOverdue = exact && overdueWatch(session, exact.timeLeft);
  const began = performance.now();
  for (let spent = 0; spent < limitMs; spent = performance.now() - began) {
    terminal.deliver(gdb);
    const pollMs = Math.min(Math.max(POLL_MS, POLL_SHARE * spent), LONGEST_POLL_MS);
    const stop = target.resume(terminal.hasKeys ? KEY_POLL_MS : pollMs);
    const output = terminal.output.news();
    for (const byte of output) if (!watcher.done) watcher.onOutput?.(byte);
    target.notify(watcher);
    if (watcher.done) return "completed";
    const exit = endByExit(exits, watcher);
    if (exit !== null) return exit;
    if (stop === "shutdown") {
      if (!session.hasPoweredOff()) return "triple-fault";
      watcher.onExit?.(0);
      return watcher.done ? "completed" : "exited";
    }
    onStop?.();
    const isTimeUp = stop === "watchdog" || isOverdue?.();
    if (stop === "trap" && !isTimeUp) {
      spins?.onTrap();
      continue;
    }
    const cpus = processorStates(gdb);
    const allAreHalted = cpus.every(({ isHalted }) => isHalted);
    if (allAreHalted && cpus.every(({ takesInterrupts }) => !takesInterrupts)) return halt(session, watcher);
    if (isTimeUp) return allAreHalted && !wakes(session, target) ? halt(session, watcher) : "out-of-budget";
    spins?.look(cpus);
  }
  return null;
}

export function tooSlow(limitMs: number): never {
  throw new WorkError(`QEMU has not used the run's budget up in ${Math.round(limitMs / 1000)} s.`);
}
