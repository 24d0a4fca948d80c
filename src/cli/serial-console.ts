// Runs a machine with its serial port on standard input and output.
import { setImmediate } from "node:timers/promises";
import { type Machine, SERIAL_CAPACITY, type Stop } from "../machine/api.js";

const INSTRUCTIONS_A_MILLISECOND = 1e6;
/** How long the guest runs between looks at standard input and signals, and the shortest sleep. */
const TURN_MS = 10;
/** The first bytes of a file or a full pipe come within this, so they reach the guest at the same instruction. */
const FIRST_BYTES_MS = 500;
/** Ctrl-]. In a terminal, Ctrl-C goes to the guest. */
const QUIT_KEY = 0x1d;

/** Standard input, which is opened only once the guest listens. */
class Typist {
  hasEnded = false;
  hasQuit = false;
  private wake = (): void => undefined;

  constructor(private readonly machine: Machine) {
    const end = (): void => {
      this.hasEnded = true;
      this.wake();
    };
    process.stdin
      .on("readable", () => this.wake())
      .on("end", end)
      .on("error", end);
    if (!process.stdin.isTTY) return;
    process.stdin.setRawMode(true);
    process.stderr.write("What you type goes to the guest. Ctrl-] ends the run.\n");
  }

  /** Whether there was anything to send. A guest that reads slowly holds a pipe back. */
  send(): boolean {
    if (this.machine.waitingSerial > SERIAL_CAPACITY && !process.stdin.isTTY) return true;
    const bytes = process.stdin.read() as Buffer | null;
    if (bytes === null) return false;
    this.hasQuit ||= process.stdin.isTTY && bytes.includes(QUIT_KEY);
    if (this.machine.waitingSerial <= SERIAL_CAPACITY) this.machine.sendSerial(bytes);
    return true;
  }

  /** Sends what comes within this time. */
  async wait(milliseconds: number): Promise<void> {
    if (this.send() || this.hasEnded) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(() => this.wake(), milliseconds);
      this.wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
    this.send();
  }

  close(): void {
    if (process.stdin.isTTY) process.stdin.setRawMode(false);
    process.stdin.destroy();
  }
}

/**
 * Copies the output as it comes, at the reader's pace. While input may still come, the time for which the guest
 * is halted really passes. Returns null if the user ended the run.
 */
export async function runOnConsole(
  machine: Machine,
  limit: number,
  signal?: AbortSignal,
): Promise<Stop | null> {
  let typist: Typist | undefined;
  let [turnEnd, sleptUntil] = [performance.now() + TURN_MS, 0];
  try {
    while (!signal?.aborted && !typist?.hasQuit) {
      const stop = machine.run(Math.min(limit, machine.instructions + SERIAL_CAPACITY));
      const output = machine.drainSerial();
      if (output.length > 0) await new Promise((resolve) => process.stdout.write(output, resolve));
      const goesOn = stop.kind === "marker" || (stop.kind === "limit" && machine.instructions < limit);
      const awaitsInput = stop.kind === "dead-halt" && machine.serialListener === "interrupts";
      if (!goesOn && !(awaitsInput && !typist?.hasEnded && machine.waitingSerial === 0)) return stop;

      const idleMs = (machine.idleInstructions - sleptUntil) / INSTRUCTIONS_A_MILLISECOND;
      if (typist === undefined && machine.serialListener !== null) {
        typist = new Typist(machine);
        await typist.wait(process.stdin.isTTY ? 0 : FIRST_BYTES_MS);
        sleptUntil = machine.idleInstructions;
      } else if (typist !== undefined && (awaitsInput || idleMs >= TURN_MS)) {
        await typist.wait(awaitsInput ? FIRST_BYTES_MS : idleMs);
        sleptUntil = machine.idleInstructions;
      }
      if (performance.now() < turnEnd) continue;
      await setImmediate();
      typist?.send();
      turnEnd = performance.now() + TURN_MS;
    }
    return null;
  } finally {
    typist?.close();
  }
}
