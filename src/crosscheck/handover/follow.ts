// Follows a run that QEMU has taken over, to its end.
import type { RunEnd } from "../../injector/evidence.js";
import type { Watcher } from "../../injector/target.js";
import { WorkError } from "../../support/errors.js";
import { endByExit } from "../port-log.js";
import { processorStates } from "../qemu-monitor.js";
import { StubTarget } from "../stub-target.js";
import type { Handover } from "./errand.js";
import type { HandedSession } from "./pc.js";

const [POLL_MS, KEY_POLL_MS] = [5, 1];
/** A CPU that no interrupt wakes in this much of the host's time is halted for good. */
const SLEEP_LIMIT_MS = 500;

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

/** `onStop` hears of each stop after the watcher. Past `limitMs` of the host's time, this gives null. */
export function follow(
  session: HandedSession,
  target: StubTarget,
  watcher: Watcher,
  { limitMs, onStop }: { limitMs: number; onStop?(): void },
): RunEnd | null {
  const { gdb, terminal, exits } = session;
  for (const deadline = performance.now() + limitMs; performance.now() < deadline;) {
    terminal.deliver(gdb);
    const stop = target.resume(terminal.hasKeys ? KEY_POLL_MS : POLL_MS);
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
    if (stop === "trap") continue;
    const cpus = processorStates(gdb);
    const allAreHalted = cpus.every(({ isHalted }) => isHalted);
    if (allAreHalted && cpus.every(({ takesInterrupts }) => !takesInterrupts)) return halt(session, watcher);
    if (stop === "watchdog")
      return allAreHalted && !wakes(session, target) ? halt(session, watcher) : "out-of-budget";
  }
  return null;
}

export function tooSlow(limitMs: number): never {
  throw new WorkError(`QEMU has not used the run's budget up in ${Math.round(limitMs / 1000)} s.`);
}
