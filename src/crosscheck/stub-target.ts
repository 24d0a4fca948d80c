import type { Target, TargetRegister, Watcher } from "../injector/target.js";
import { type GdbClient, MAX_READ_BYTES, type StubStop } from "./gdb-client.js";
import type { PortLog } from "./port-log.js";

/** Reads are cached in aligned blocks, which never cross a page. */
const BLOCK = BigInt(MAX_READ_BYTES / 2);
const STEP_LIMIT_MS = 1_000;

/** A guest in QEMU, as one watcher sees it. */
export class StubTarget implements Target {
  private readonly breakpoints = new Set<bigint>();
  /** Where QEMU stops although the watcher did not ask for it. */
  private readonly ownStops = new Set<bigint>();
  private readonly armed = new Set<bigint>();
  private readonly blocks = new Map<bigint, Uint8Array | null>();
  private readonly registers = new Map<TargetRegister, bigint>();
  /** The next instruction's breakpoint has been reported, so it must be stepped over. */
  private reported = false;
  private notified = true;
  /** An end that a quiet step came upon. */
  private unreported: StubStop | null = null;

  /** QEMU cannot stop on a port. It stops at `markerSites` instead, and `markers` tells what was written. */
  constructor(
    readonly gdb: GdbClient,
    private readonly markers: PortLog,
    markerSites: readonly bigint[],
  ) {
    for (const site of markerSites) this.stopAt(site);
  }

  register(name: TargetRegister, cpu = this.gdb.cpu): bigint {
    if (cpu !== this.gdb.cpu) return this.registerOf(cpu, name);
    const value = this.registers.get(name) ?? this.gdb.readRegister(name);
    this.registers.set(name, value);
    return value;
  }

  read(address: bigint, length: number): Uint8Array | null {
    const parts: Uint8Array[] = [];
    for (let done = 0; done < length;) {
      const at = BigInt.asUintN(64, address + BigInt(done));
      const offset = Number(at % BLOCK);
      const part = this.block(at - BigInt(offset))?.subarray(offset, offset + length - done);
      if (part === undefined) return null;
      parts.push(part);
      done += part.length;
    }
    return new Uint8Array(Buffer.concat(parts));
  }

  readWord(address: bigint): bigint | null {
    const bytes = this.read(address, 8);
    return bytes === null ? null : new DataView(bytes.buffer).getBigUint64(0, true);
  }

  time(): number {
    return 0;
  }

  setBreakpoint(address: bigint): void {
    this.breakpoints.add(address);
  }

  clearBreakpoint(address: bigint): void {
    this.breakpoints.delete(address);
  }

  stopAt(address: bigint): void {
    this.ownStops.add(address);
  }

  cancelStopAt(address: bigint): void {
    this.ownStops.delete(address);
  }

  /** Whether the guest has stopped for a breakpoint at this address. */
  isAt(address: bigint): boolean {
    return this.reported && this.register("rip") === address;
  }

  write(address: bigint, bytes: Uint8Array): void {
    this.gdb.writeMemory(address, bytes);
    this.blocks.clear();
  }

  /** Within `use`, addresses are physical. */
  physically(use: () => void): void {
    this.blocks.clear();
    this.gdb.physically(use);
    this.blocks.clear();
  }

  /** Within `use`, registers and addresses are those of this CPU. */
  onCpu<Result>(cpu: number, use: () => Result): Result {
    const before = this.gdb.cpu;
    this.gdb.selectCpu(cpu);
    this.forget();
    const result = use();
    this.gdb.selectCpu(before);
    this.forget();
    return result;
  }

  setRegister(name: TargetRegister, value: bigint): void {
    this.gdb.writeRegister(name, value);
    this.registers.delete(name);
    if (name === "rip") this.reported = false;
  }

  /** Runs to the next stop, for `pauseAfterMs` at most. `notify` then tells the watcher of it. */
  resume(pauseAfterMs: number): StubStop {
    const { unreported } = this;
    this.unreported = null;
    if (unreported !== null) return unreported;
    this.arm();
    const stepping = this.reported;
    const stop = this.gdb.resume(stepping ? "step" : "continue", pauseAfterMs);
    this.forget();
    this.notified = false;
    this.reported = stop === "trap" && !stepping;
    return stop;
  }

  /** Executes one instruction, unless anybody wants to stop at it. */
  stepQuietly(): boolean {
    const rip = this.register("rip");
    if (this.breakpoints.has(rip) || this.ownStops.has(rip)) return false;
    const stop = this.gdb.resume("step", STEP_LIMIT_MS);
    this.forget();
    if (stop !== "trap" && stop !== "paused") this.unreported = stop;
    return stop === "trap";
  }

  /** Tells of each stop once. */
  notify(watcher: Watcher): void {
    if (this.notified) return;
    this.notified = true;
    for (const value of this.markers.news()) if (!watcher.done) watcher.onMarker?.(value);
    if (this.reported && !watcher.done && this.breakpoints.has(this.register("rip")))
      watcher.onBreakpoint?.(this.register("rip"));
  }

  /** Takes every breakpoint out of QEMU, so that another target can take over. */
  release(): void {
    this.breakpoints.clear();
    this.ownStops.clear();
    this.arm();
  }

  private forget(): void {
    this.blocks.clear();
    this.registers.clear();
  }

  private registerOf(cpu: number, name: TargetRegister): bigint {
    const stopped = this.gdb.cpu;
    this.gdb.selectCpu(cpu);
    const value = this.gdb.readRegister(name);
    this.gdb.selectCpu(stopped);
    return value;
  }

  private block(start: bigint): Uint8Array | null {
    // The stub ignores the bits that make an address non-canonical.
    if (BigInt.asUintN(64, BigInt.asIntN(48, start)) !== start) return null;
    if (!this.blocks.has(start)) this.blocks.set(start, this.gdb.readMemory(start, Number(BLOCK)));
    return this.blocks.get(start) ?? null;
  }

  private arm(): void {
    const wanted = new Set([...this.breakpoints, ...this.ownStops]);
    for (const address of new Set([...this.armed, ...wanted])) {
      if (this.armed.has(address) === wanted.has(address)) continue;
      this.gdb.setBreakpoint(address, wanted.has(address));
      if (!this.armed.delete(address)) this.armed.add(address);
    }
  }
}
