import type { Machine, RunOptions, Stop } from "../machine/index.js";
import { codeBits } from "./instruction-length.js";
import type { Target, TargetRegister, Watcher } from "./target.js";

/** Told of each range that a watcher reads, mapped or not. */
export type ReadListener = (address: bigint, length: number) => void;

interface Attachment {
  watcher: Omit<Watcher, "done">;
  target: MachineTarget;
}

/** Runs a machine for several watchers, each with a target and breakpoints of its own. */
export class Monitor {
  /** The machine's instruction count at time 0. */
  origin = 0;
  /** The stop that the watchers were last told of, and its time. */
  lastNotice: { kind: "breakpoint" | "marker" | "exit" | "output"; time: number } | null = null;

  private attachments: Attachment[] = [];
  /** The breakpoints in the machine. They change only when needed, since most runs want the same ones. */
  private readonly armed = new Set<bigint>();
  private armedIsStale = false;
  private hearsOutput = false;

  constructor(readonly machine: Machine) {}

  get time(): number {
    return this.machine.instructions - this.origin;
  }

  /** Forgets every watcher. */
  reset(origin: number): void {
    this.origin = origin;
    this.lastNotice = null;
    this.attachments = [];
    this.hearsOutput = false;
    this.breakpointsChanged();
  }

  /** Watchers hear of a stop in the order in which they were added. */
  watch<W extends Omit<Watcher, "done">>(make: (target: Target) => W, onRead?: ReadListener): W {
    const target = new MachineTarget(this, onRead);
    const watcher = make(target);
    this.attachments.push({ watcher, target });
    this.hearsOutput ||= watcher.onOutput !== undefined;
    return watcher;
  }

  /** A target for looking only: nobody hears of its breakpoints. */
  view(): Target {
    return new MachineTarget(this);
  }

  breakpointsChanged(): void {
    this.armedIsStale = true;
  }

  /** Runs to the next stop, at `time` at the latest, and tells the watchers of it. */
  resume(time: number, options?: RunOptions): Stop {
    if (this.armedIsStale) this.arm();
    // Spelled out, since a spread costs more than the guest's work between two bytes of output.
    const stop = this.machine.run(this.origin + time, {
      stopOnExceptions: options?.stopOnExceptions,
      stopOnOutput: this.hearsOutput || options?.stopOnOutput,
      detectRepeats: options?.detectRepeats,
    } satisfies Record<keyof RunOptions, unknown>);
    if (this.hearsOutput) this.passOutput();
    if (stop.kind === "breakpoint") {
      this.lastNotice = { kind: stop.kind, time: this.time };
      for (const { watcher, target } of this.attachments)
        if (target.breakpoints.has(stop.address)) watcher.onBreakpoint?.(stop.address);
    } else if (stop.kind === "marker") {
      this.lastNotice = { kind: stop.kind, time: this.time };
      for (const { watcher } of this.attachments) watcher.onMarker?.(stop.value);
    } else if (stop.kind === "exit") {
      this.lastNotice = { kind: stop.kind, time: this.time };
      for (const { watcher } of this.attachments) watcher.onExit?.(stop.value);
    } else if (stop.kind === "dead-halt") {
      for (const { watcher } of this.attachments) watcher.onHalt?.(this.machine.register("rip", 0));
    } else if (stop.kind === "unsupported") {
      for (const { watcher } of this.attachments) watcher.onUnsupported?.(stop.feature);
    }
    return stop;
  }

  /** After any stop, since an instruction with two causes for one reports only one of them. */
  private passOutput(): void {
    const output = this.machine.drainSerial();
    if (output.length === 0) return;
    this.lastNotice = { kind: "output", time: this.time };
    for (const byte of output) for (const { watcher } of this.attachments) watcher.onOutput?.(byte);
  }

  private arm(): void {
    for (const address of this.armed) {
      if (this.attachments.some(({ target }) => target.breakpoints.has(address))) continue;
      this.armed.delete(address);
      this.machine.removeBreakpoint(address);
    }
    for (const { target } of this.attachments)
      for (const address of target.breakpoints) {
        if (this.armed.has(address)) continue;
        this.armed.add(address);
        this.machine.addBreakpoint(address);
      }
    this.armedIsStale = false;
  }
}

class MachineTarget implements Target {
  readonly breakpoints = new Set<bigint>();

  constructor(
    private readonly monitor: Monitor,
    private readonly onRead?: ReadListener,
  ) {}

  register(name: TargetRegister, cpu?: number): bigint {
    return this.monitor.machine.register(name, cpu);
  }

  read(address: bigint, length: number): Uint8Array | null {
    this.onRead?.(address, length);
    return this.monitor.machine.readVirtual(address, length);
  }

  readWord(address: bigint): bigint | null {
    this.onRead?.(address, 8);
    return this.monitor.machine.readU64(address);
  }

  readNumber(address: number, size: number): number {
    this.onRead?.(BigInt(address), size);
    return this.monitor.machine.readNumber(address, size);
  }

  time(): number {
    return this.monitor.time;
  }

  codeBits(): 16 | 32 | 64 {
    return codeBits(this.monitor.machine);
  }

  send(device: "serial" | "keyboard", bytes: Uint8Array): void {
    if (device === "serial") this.monitor.machine.sendSerial(bytes);
    else this.monitor.machine.sendKeys(bytes);
  }

  setBreakpoint(address: bigint): void {
    this.breakpoints.add(address);
    this.monitor.breakpointsChanged();
  }

  clearBreakpoint(address: bigint): void {
    if (this.breakpoints.delete(address)) this.monitor.breakpointsChanged();
  }
}
