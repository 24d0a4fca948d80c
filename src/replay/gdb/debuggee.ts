// A faulted run under a debugger's control. Its breakpoints lie outside the guest, so looking changes no outcome.
import { setImmediate } from "node:timers/promises";
import type { Run } from "../../injector/run.js";
import type { Target } from "../../injector/target.js";
import type { Stop } from "../../machine/index.js";
import type { CodeMap } from "../debug/code-map.js";
import type { ExceptionTest } from "../routine-exceptions.js";

/** Instructions between two looks at the socket. */
const SLICE = 1_000_000;
/** The debug registers of a real processor cover 8 bytes; ours could cover any number. */
const MAX_WATCHED_BYTES = 4096;

export type WatchKind = "read" | "write" | "any";
export type Halt =
  | { kind: "stepped" | "breakpoint" | "interrupted" | "cells-loaded" | "ended" }
  | { kind: "watchpoint"; address: bigint; access: WatchKind }
  | Extract<Stop, { kind: "exception" }>;

interface Watchpoint {
  address: bigint;
  access: WatchKind;
  /** For each byte, its physical address. */
  bytes: number[];
  removals: (() => void)[];
}

export class Debuggee {
  private readonly breakpoints = new Set<bigint>();
  private readonly watchpoints = new Map<string, Watchpoint>();
  private readonly target: Target;
  private announcedCells: number;
  private isInterrupted = false;

  constructor(
    readonly run: Run,
    readonly map: CodeMap,
    private readonly isRoutine: ExceptionTest,
  ) {
    this.target = run.watch((target) => ({ target, done: false })).target;
    this.announcedCells = map.cells.length;
  }

  setBreakpoint(address: bigint, isOn: boolean): void {
    if (isOn) this.target.setBreakpoint(address);
    else this.target.clearBreakpoint(address);
    this.breakpoints[isOn ? "add" : "delete"](address);
  }

  /** False if the range is too long or is not mapped. */
  setWatchpoint(address: bigint, length: number, access: WatchKind, isOn: boolean): boolean {
    const { machine } = this.run;
    const key = `${address} ${length} ${access}`;
    this.watchpoints.get(key)?.removals.forEach((remove) => remove());
    this.watchpoints.delete(key);
    if (!isOn) return true;
    if (length > MAX_WATCHED_BYTES) return false;
    const bytes = Array.from(
      { length },
      (_, byte) => machine.translate(address + BigInt(byte))?.physical ?? -1,
    );
    if (bytes.includes(-1)) return false;
    const removals = bytes.map((physical) => machine.watch({ physical, length: 1 }, access));
    this.watchpoints.set(key, { address, access, bytes, removals });
    return true;
  }

  interrupt(): void {
    this.isInterrupted = true;
  }

  /** Runs until something that a debugger wants to hear of. A step ends once that CPU has executed an instruction. */
  async resume(steppedCpu: number | null): Promise<Halt> {
    const { run } = this;
    const { machine } = run;
    this.isInterrupted = false;
    let nextLook = run.time + SLICE;
    while (run.end === null) {
      const time = run.time;
      const wasHalted = steppedCpu !== null && machine.isHalted(steppedCpu);
      const stop = run.resume(steppedCpu === null ? nextLook : time + 1, { stopOnExceptions: true });
      if (stop.kind === "exception" && !this.isRoutine(stop)) return stop;
      const watched = stop.kind === "watchpoint" ? this.watchpointAt(stop.physical) : undefined;
      if (watched !== undefined)
        return { kind: "watchpoint", address: watched.address, access: watched.access };
      if (run.end !== null) break;
      if (steppedCpu === null) {
        if (stop.kind === "breakpoint" && this.breakpoints.has(stop.address)) return { kind: "breakpoint" };
        if (this.announcedCells < this.map.cells.length) return this.announceCells();
      } else if (run.time > time && machine.currentCpu === steppedCpu)
        if (!wasHalted || !machine.isHalted(steppedCpu)) return { kind: "stepped" };
      if (run.time < nextLook) continue;
      await setImmediate();
      if (this.isInterrupted) return { kind: "interrupted" };
      nextLook = run.time + SLICE;
    }
    return { kind: "ended" };
  }

  private announceCells(): Halt {
    this.announcedCells = this.map.cells.length;
    return { kind: "cells-loaded" };
  }

  private watchpointAt(physical: number): Watchpoint | undefined {
    return [...this.watchpoints.values()].find(({ bytes }) => bytes.includes(physical));
  }
}
