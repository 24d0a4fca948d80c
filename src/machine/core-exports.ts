// The Wasm core's exports, as core/index.ts defines them. A Wasm boolean arrives as a number.
import type { DeviceSpace, InputChannel, RegisterId, StopCode } from "./core-contract/protocol.js";

/** Places in the core's linear memory. */
export type Area =
  | ("RAM" | "STATE" | "SERIAL" | "DIRTY_LIST" | "INCOMING_PAGE" | "STOP_DETAILS" | "WALK" | "DECODER_INPUT")
  | ("BREAKPOINTS" | "WATCHPOINTS" | "STUCK_BITS" | "FPU_IMAGE" | "DISPLAY_STATE" | "DESCRIPTION")
  | `TRACE_${"TIMES" | "VIRTUAL" | "PHYSICAL" | "LENGTHS" | "KINDS" | "CPUS"}`;

export interface CoreExports extends Record<Area, WebAssembly.Global> {
  configure(cpuCount: number, ramSize: number, hotThreshold: number): void;
  powerOn(): void;
  startInProtectedMode(entry: number, codeSelector: number, gdt: number, gdtLimit: number): void;
  run(limit: number, stopOnExceptions: boolean, detectRepeats: boolean): StopCode;

  time(): number;
  idleTime(): number;
  currentCpu(): number;
  serialLength(): number;
  serialKept(): number;
  forgetSerial(): void;
  getRegister(cpu: number, id: RegisterId): bigint;
  putRegister(cpu: number, id: RegisterId, value: bigint): void;
  getFpu(cpu: number): void;
  putFpu(cpu: number): void;
  isHalted(cpu: number): number;
  lookUp(cpu: number, virtual: bigint): number;
  physicalOf(virtual: number): number;
  describeHardware(): number;
  decodeInput(count: number, codeSize: number): number;

  noteWrite(physical: number, length: number): void;
  noteDma(physical: number, length: number, isWrite: boolean): void;
  stateSize(): number;
  parkCpu(): void;
  dirtyCount(): number;
  markClean(): void;
  nextDifference(page: number, offset: number): number;
  holdsPageTable(page: number): number;
  notePageRestored(page: number): void;
  finishRestore(): void;

  setBreakpointCount(count: number): void;
  revokeStampsAt(virtual: bigint): void;
  releaseProbes(): void;
  armProbes(watchpointCount: number, stuckBitCount: number): void;
  setTracing(on: boolean): void;
  setDeviceDeadline(time: number): void;
  driveIrq(pin: number, high: boolean): void;
  injectNmi(cpu: number): void;
  invertOneShot(): void;

  readPort(port: number, size: number): number;
  writePort(port: number, size: number, value: number): void;
  waitingInput(channel: InputChannel): number;
  setWaitingInput(channel: InputChannel, count: number): void;
  serialListens(): number;
  serialInterruptsOnInput(): number;
  setStopOnOutput(on: boolean): void;
}

/** As core/host.ts declares them. */
export interface CoreCallbacks {
  readDevice(space: DeviceSpace, address: number, size: number): number;
  writeDevice(space: DeviceSpace, address: number, size: number, value: number): void;
  runDeviceEvents(): void;
  inputByte(channel: InputChannel, waiting: number): number;
  serveInterrupt(offset: number): number;
  deliverTrace(count: number): void;
}
