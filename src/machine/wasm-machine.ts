// The Machine interface, on the Wasm core.
import { InputError } from "../support/errors.js";
import {
  type AccessBatch,
  type ByteRange,
  type Checkpoint,
  type Device,
  GENERAL_REGISTERS,
  type Machine,
  type MachineConfig,
  type MachineOptions,
  type Mapping,
  MAX_CPUS,
  PAGE_SIZE,
  type Register,
  type RunOptions,
  type Screen,
  type Stop,
  type WritableRegister,
} from "./api.js";
import { AttachedDevices } from "./attached-devices.js";
import type { LoadedKernel } from "./boot/loading.js";
import { startKernel } from "./boot/start.js";
import { Checkpoints, sameBytes } from "./checkpoints.js";
import type { CoreExports } from "./core-exports.js";
import { Core } from "./core-instance.js";
import { drawScreen } from "./display/screen.js";
import { Caller, type Hardware } from "./firmware/hardware.js";
import { serveInterrupt } from "./firmware/services.js";
import { type HardwareState, readHardwareState } from "./hardware-state.js";
import { Input } from "./input.js";
import { Breakpoints, MemoryProbes } from "./probes.js";
import {
  DisplayBank,
  InputChannel,
  RegisterId,
  Right,
  StopDetail,
  TRACE_CAPACITY,
  VIDEO_MEMORY_SIZE,
} from "./core-contract/protocol.js";
import { describeStop } from "./stops.js";

const MEMORY_MIB = { least: 2, most: 1024 };
const FLOATING_POINT_STATE_SIZE = 416;
const IO_APIC_PINS = 24;
const MAX_SHORT_READ = 32;
/** How often a block is interpreted before it is translated. */
const HOT_THRESHOLDS = { hot: 6000, always: 1, never: 0 };

/** In the order of RegisterId. */
const REGISTER_IDS = new Map<string, RegisterId>(
  [
    ...[...GENERAL_REGISTERS, "rip", "rflags", "fsBase", "gsBase"],
    ...[
      "cr0",
      "cr2",
      "cr3",
      "cr4",
      "efer",
      "gdtBase",
      "idtBase",
      "tssBase",
      "es",
      "cs",
      "ss",
      "ds",
      "fs",
      "gs",
    ],
  ].map((name, id) => [name, id]),
);

function isBetween(value: number, least: number, most: number): boolean {
  return Number.isInteger(value) && value >= least && value <= most;
}

function checkConfig({ memoryMiB, cpus }: MachineConfig): void {
  const { least, most } = MEMORY_MIB;
  if (!isBetween(memoryMiB, least, most))
    throw new InputError(`A machine has from ${least} to ${most} MiB of memory, not ${memoryMiB}.`);
  if (!isBetween(cpus, 1, MAX_CPUS))
    throw new InputError(`A machine has from 1 to ${MAX_CPUS} CPUs, not ${cpus}.`);
}

export class WasmMachine implements Machine {
  readonly ram: Uint8Array;
  private readonly core: Core;
  private readonly call: CoreExports;
  private readonly ramWords: DataView;
  private readonly stopDetails: BigUint64Array;
  /** The last walk: two words of address, the rights, the number of entries, and their addresses. */
  private readonly walk: Uint32Array;
  private readonly checkpoints: Checkpoints;
  private readonly breakpoints: Breakpoints;
  private readonly probes: MemoryProbes;
  private readonly devices: AttachedDevices;
  private readonly input: Input;
  private readonly videoMemory: Uint8Array;
  private stopsOnOutput = false;
  private traceSink: ((count: number) => void) | null = null;

  constructor(
    readonly config: MachineConfig,
    { translation = "hot" }: MachineOptions,
  ) {
    checkConfig(config);
    const ramSize = config.memoryMiB << 20;
    this.core = new Core(ramSize + VIDEO_MEMORY_SIZE, {
      readDevice: (space, address, size) => this.devices.read(space, address, size),
      writeDevice: (space, address, size, value) => this.devices.write(space, address, size, value),
      runDeviceEvents: () => this.devices.runEvents(),
      inputByte: (channel, waiting) => this.input.byteAt(channel, waiting),
      serveInterrupt: (offset) => serveInterrupt(offset, new Caller(this, this.hardware())),
      deliverTrace: (count) => this.traceSink?.(count),
    });
    this.call = this.core.call;
    this.call.configure(config.cpus, ramSize, HOT_THRESHOLDS[translation]);
    const memory = this.core.view(Uint8Array, "RAM", ramSize + VIDEO_MEMORY_SIZE);
    this.ram = memory.subarray(0, ramSize);
    this.videoMemory = memory.subarray(ramSize);
    this.ramWords = this.core.view(DataView, "RAM", ramSize);
    this.stopDetails = this.core.view(BigUint64Array, "STOP_DETAILS", StopDetail.FaultAddress + 1);
    this.walk = this.core.view(Uint32Array, "WALK", 8);
    this.checkpoints = new Checkpoints(this.core, config, memory);
    this.breakpoints = new Breakpoints(this.core);
    this.probes = new MemoryProbes(this.core);
    this.devices = new AttachedDevices(this.call);
    this.input = new Input(this.call);
  }

  powerOn(kernel: LoadedKernel, invertOneShot = false): void {
    startKernel(this, this.call, this.hardware(), kernel);
    if (invertOneShot) this.call.invertOneShot();
  }

  get instructions(): number {
    return this.call.time();
  }

  get idleInstructions(): number {
    return this.call.idleTime();
  }

  get currentCpu(): number {
    return this.call.currentCpu();
  }

  run(until: number, options?: RunOptions): Stop {
    if (Number.isNaN(until)) throw new RangeError("The time to run until is not a number.");
    this.breakpoints.apply();
    this.devices.reschedule();
    if (this.stopsOnOutput !== (options?.stopOnOutput ?? false))
      this.call.setStopOnOutput((this.stopsOnOutput = !this.stopsOnOutput));
    const limit = Math.min(Math.max(until, 0), Number.MAX_SAFE_INTEGER);
    const code = this.call.run(limit, options?.stopOnExceptions ?? false, options?.detectRepeats ?? false);
    return describeStop(code, this.stopDetails);
  }

  register(name: Register, cpu?: number): bigint {
    return BigInt.asUintN(64, this.call.getRegister(this.cpuIndex(cpu), this.registerId(name, Infinity)));
  }

  setRegister(name: WritableRegister, value: bigint, cpu?: number): void {
    this.call.putRegister(this.cpuIndex(cpu), this.registerId(name, RegisterId.GsBase), value);
  }

  floatingPointState(cpu?: number): Uint8Array {
    this.call.getFpu(this.cpuIndex(cpu));
    return this.core.view(Uint8Array, "FPU_IMAGE", FLOATING_POINT_STATE_SIZE).slice();
  }

  setFloatingPointState(state: Uint8Array, cpu?: number): void {
    if (state.length !== FLOATING_POINT_STATE_SIZE)
      throw new RangeError(
        `The floating-point state has ${FLOATING_POINT_STATE_SIZE} bytes, not ${state.length}.`,
      );
    this.core.view(Uint8Array, "FPU_IMAGE", FLOATING_POINT_STATE_SIZE).set(state);
    this.call.putFpu(this.cpuIndex(cpu));
  }

  isHalted(cpu?: number): boolean {
    return this.call.isHalted(this.cpuIndex(cpu)) !== 0;
  }

  translate(virtual: bigint, cpu?: number): Mapping | null {
    const physical = this.call.lookUp(this.cpuIndex(cpu), virtual);
    if (physical < 0) return null;
    const { walk } = this;
    const entries: number[] = [];
    for (let index = 0; index < walk[3]; index++) entries.push(walk[4 + index]);
    const has = (right: Right): boolean => (walk[2] & right) !== 0;
    return {
      physical,
      writable: has(Right.Write),
      executable: has(Right.Execute),
      user: has(Right.User),
      entries,
    };
  }

  readPhysical(physical: number, length: number): Uint8Array {
    this.checkRange(physical, length);
    if (this.devices.active)
      this.forEachPage(physical, length, (at, count) => this.call.noteDma(at, count, false));
    return this.ram.slice(physical, physical + length);
  }

  writePhysical(physical: number, bytes: Uint8Array): void {
    this.checkRange(physical, bytes.length);
    this.ram.set(bytes, physical);
    this.forEachPage(physical, bytes.length, (at, count) => {
      this.call.noteWrite(at, count);
      if (this.devices.active) this.call.noteDma(at, count, true);
    });
  }

  readVirtual(virtual: bigint, length: number, cpu?: number): Uint8Array | null {
    const parts = this.locate(virtual, length, cpu);
    if (parts === null) return null;
    if (parts.length === 1) return this.copyOf(parts[0].physical, length);
    const bytes = new Uint8Array(length);
    let done = 0;
    for (const part of parts) {
      bytes.set(this.ram.subarray(part.physical, part.physical + part.length), done);
      done += part.length;
    }
    return bytes;
  }

  readU64(virtual: bigint, cpu?: number): bigint | null {
    const physical = this.call.lookUp(this.cpuIndex(cpu), virtual);
    if (physical < 0) return null;
    if (physical % PAGE_SIZE <= PAGE_SIZE - 8) return this.ramWords.getBigUint64(physical, true);
    const bytes = this.readVirtual(virtual, 8, cpu);
    return bytes === null ? null : new DataView(bytes.buffer).getBigUint64(0, true);
  }

  readNumber(virtual: number, size: number): number {
    const physical = this.call.physicalOf(virtual);
    if (physical < 0) return 0;
    const { ramWords } = this;
    if (physical % PAGE_SIZE <= PAGE_SIZE - size) {
      if (size === 1) return ramWords.getUint8(physical);
      if (size === 4) return ramWords.getUint32(physical, true);
      if (size === 8)
        return ramWords.getUint32(physical, true) + ramWords.getUint32(physical + 4, true) * 2 ** 32;
    }
    const bytes = this.readVirtual(BigInt(virtual), size) ?? new Uint8Array(0);
    return Number(bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n));
  }

  writeVirtual(virtual: bigint, bytes: Uint8Array, cpu?: number): boolean {
    const parts = this.locate(virtual, bytes.length, cpu);
    let done = 0;
    for (const { physical, length } of parts ?? [])
      this.writePhysical(physical, bytes.subarray(done, (done += length)));
    return parts !== null;
  }

  serialOutput(): Uint8Array {
    return this.checkpoints.keptSerial().slice();
  }

  get serialLength(): number {
    return this.call.serialLength();
  }

  drainSerial(): Uint8Array {
    const output = this.serialOutput();
    this.call.forgetSerial();
    return output;
  }

  sendSerial(bytes: Uint8Array): void {
    this.input.send(InputChannel.Serial, bytes);
  }

  sendKeys(scanCodes: Uint8Array): void {
    this.input.send(InputChannel.Keyboard, scanCodes);
  }

  get inputCount(): number {
    return this.input.count;
  }

  get waitingSerial(): number {
    return this.call.waitingInput(InputChannel.Serial);
  }

  get serialListener(): Machine["serialListener"] {
    if (!this.call.serialListens()) return null;
    return this.call.serialInterruptsOnInput() ? "interrupts" : "polls";
  }

  screen(): Screen {
    return drawScreen(
      this.core.view(Uint8Array, "DISPLAY_STATE", DisplayBank.End),
      this.ram,
      this.videoMemory,
    );
  }

  hardwareState(): HardwareState {
    const waiting = {
      serial: this.input.waiting(InputChannel.Serial),
      keys: this.input.waiting(InputChannel.Keyboard),
    };
    return readHardwareState(this, this.core, waiting);
  }

  addBreakpoint(virtual: bigint): void {
    this.breakpoints.add(virtual);
  }

  removeBreakpoint(virtual: bigint): void {
    this.breakpoints.remove(virtual);
  }

  watch(range: ByteRange, access: "read" | "write" | "any"): () => void {
    this.checkRange(range.physical, range.length);
    return this.probes.watch(range, access);
  }

  stickBit(physical: number, bit: number, value: 0 | 1): () => void {
    this.checkRange(physical, 1);
    return this.probes.stickBit(physical, bit, value);
  }

  trace(sink: ((batch: AccessBatch) => void) | null): void {
    const { core } = this;
    const arrays = {
      time: core.view(Float64Array, "TRACE_TIMES", TRACE_CAPACITY),
      physical: core.view(Uint32Array, "TRACE_PHYSICAL", TRACE_CAPACITY),
      virtual: core.view(BigUint64Array, "TRACE_VIRTUAL", TRACE_CAPACITY),
      length: core.view(Uint8Array, "TRACE_LENGTHS", TRACE_CAPACITY),
      kind: core.view(Uint8Array, "TRACE_KINDS", TRACE_CAPACITY),
      cpu: core.view(Uint8Array, "TRACE_CPUS", TRACE_CAPACITY),
    };
    this.traceSink = sink === null ? null : (count) => sink({ count, ...arrays });
    this.call.setTracing(sink !== null);
  }

  injectNmi(cpu?: number): void {
    this.call.injectNmi(this.cpuIndex(cpu));
  }

  attach(device: Device): void {
    this.devices.add(device);
  }

  setIrq(pin: number, level: boolean): void {
    if (!isBetween(pin, 0, IO_APIC_PINS - 1)) throw new RangeError(`The IO-APIC has no pin ${pin}.`);
    this.call.driveIrq(pin, level);
  }

  checkpoint(): Checkpoint {
    return this.checkpoints.take(this.devices.save(), this.input.sent);
  }

  restore(checkpoint: Checkpoint): void {
    this.checkpoints.restore(checkpoint);
    this.input.sent = checkpoint.input;
    this.devices.load(checkpoint.devices);
  }

  stateEquals(checkpoint: Checkpoint): boolean {
    if (!this.checkpoints.stateEquals(checkpoint) || !this.input.waitsAsIn(checkpoint.input)) return false;
    const saved = this.devices.save();
    return (
      saved.length === checkpoint.devices.length &&
      saved.every((state, index) => sameBytes(state, checkpoint.devices[index]))
    );
  }

  memoryDifferences(checkpoint: Checkpoint, maxBytes = Infinity): ByteRange[] | null {
    return this.checkpoints.memoryDifferences(checkpoint, maxBytes);
  }

  /** An observer reads many short names, for which `slice` costs more than the copy. */
  private copyOf(physical: number, length: number): Uint8Array {
    const { ram } = this;
    if (length > MAX_SHORT_READ) return ram.slice(physical, physical + length);
    const bytes = new Uint8Array(length);
    for (let index = 0; index < length; index++) bytes[index] = ram[physical + index];
    return bytes;
  }

  private hardware(): Hardware {
    const { call, devices } = this;
    return {
      ramSize: this.ram.length,
      read: (physical, length) =>
        Buffer.from(devices.asDma(() => this.readPhysical(physical, length)).buffer),
      write: (physical, bytes) => devices.asDma(() => this.writePhysical(physical, new Uint8Array(bytes))),
      input: (port, size) => call.readPort(port, size),
      output: (port, size, value) => call.writePort(port, size, value),
    };
  }

  private cpuIndex(cpu: number | undefined): number {
    if (cpu === undefined) return this.call.currentCpu();
    if (!isBetween(cpu, 0, this.config.cpus - 1)) throw new RangeError(`The machine has no CPU ${cpu}.`);
    return cpu;
  }

  private registerId(name: string, lastAllowed: number): RegisterId {
    const id = REGISTER_IDS.get(name);
    if (id === undefined || id > lastAllowed)
      throw new RangeError(`The register ${name} is unknown or cannot be set.`);
    return id;
  }

  private checkRange(physical: number, length: number): void {
    if (!isBetween(physical, 0, this.ram.length) || !isBetween(length, 0, this.ram.length - physical))
      throw new RangeError(`The ${length} bytes at 0x${physical.toString(16)} are not all in RAM.`);
  }

  private forEachPage(physical: number, length: number, visit: (at: number, count: number) => void): void {
    for (let at = physical, end = physical + length; at < end; at += PAGE_SIZE - (at % PAGE_SIZE))
      visit(at, Math.min(end - at, PAGE_SIZE - (at % PAGE_SIZE)));
  }

  /** The pieces of a virtual range, one a page; null when any is not mapped. */
  private locate(virtual: bigint, length: number, cpu: number | undefined): ByteRange[] | null {
    const parts: ByteRange[] = [];
    for (let done = 0; done < length; done += parts[parts.length - 1].length) {
      const physical = this.call.lookUp(this.cpuIndex(cpu), done === 0 ? virtual : virtual + BigInt(done));
      if (physical < 0) return null;
      parts.push({ physical, length: Math.min(length - done, PAGE_SIZE - (physical % PAGE_SIZE)) });
    }
    return parts;
  }
}
