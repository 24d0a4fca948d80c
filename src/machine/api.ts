// The machine as its users see it. Virtual addresses are bigints, physical addresses are numbers, and time is
// the number of instructions that all CPUs together have executed or have spent halted.
import type { HardwareState } from "./hardware-state.js";

export const PAGE_SIZE = 4096;
export const MAX_CPUS = 8;
/** Serial output past this many bytes is counted but not kept. */
export const SERIAL_CAPACITY = 1 << 16;

export interface MachineConfig {
  /** Whole MiB, from 2 to 1024. */
  readonly memoryMiB: number;
  /** From 1 to MAX_CPUS. */
  readonly cpus: number;
}

export interface MachineOptions {
  /** Whether hot code is translated to Wasm. Results are the same in each mode. Default: `hot`. */
  readonly translation?: "hot" | "always" | "never";
}

export interface BootModule {
  readonly bytes: Uint8Array;
  /** The string that the kernel gets with it. */
  readonly commandLine: string;
}

/** All that decides how a machine starts, as plain data. Defaults: 128 MiB and one CPU. */
export interface BootDescription extends Partial<MachineConfig> {
  /** Multiboot 1 or 2, a bzImage, an ELF file with a PVH note, or a GRUB ISO. It may be packed with gzip. */
  readonly kernel: Uint8Array;
  /** The kernel's name, for errors and as the first word of a Multiboot 1 command line. Default: `kernel`. */
  readonly name?: string;
  /** The rest of the command line, as QEMU's `-append`. */
  readonly append?: string;
  /** For Multiboot and PVH, it is the first module. */
  readonly initrd?: Uint8Array;
  readonly modules?: readonly BootModule[];
  /** The PIT's output is high while its mode 1 counts, as in QEMU 7.2. A real 8254's is low. */
  readonly invertOneShot?: boolean;
}

export type BootOptions = Omit<BootDescription, "kernel"> & MachineOptions;

/** In the order of their encoding. */
export const GENERAL_REGISTERS = [
  ...["rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi"],
  ...["r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15"],
] as const;

export type WritableRegister = (typeof GENERAL_REGISTERS)[number] | "rip" | "rflags" | "fsBase" | "gsBase";
export type Register =
  | WritableRegister
  | ("es" | "cs" | "ss" | "ds" | "fs" | "gs")
  | ("cr0" | "cr2" | "cr3" | "cr4" | "efer" | "gdtBase" | "idtBase" | "tssBase");

/** Why `run` returned. Unless a kind says otherwise, `run` may be called again and goes on. */
export type Stop =
  /** `instructions` equals the limit exactly. An interrupt that is due then has not been delivered yet. */
  | { readonly kind: "limit" }
  /** The guest wrote `value` to port 0xf4, or powered off, which gives 0. Final: every later `run` returns the same. */
  | { readonly kind: "exit"; readonly value: number; readonly poweredOff?: true }
  /** Every CPU is halted, and no timer or device can wake one. Time stays where the last one halted. */
  | { readonly kind: "dead-halt" }
  /** A triple fault, or a reset that the guest asked for. Final. */
  | { readonly kind: "triple-fault" }
  /** The instruction at `address` needs what the machine lacks: `feature`, such as "a call gate". Final. */
  | { readonly kind: "unsupported"; readonly address: bigint; readonly feature: string }
  /** The instruction at `address` is next. The next `run` executes it without stopping again. */
  | { readonly kind: "breakpoint"; readonly address: bigint }
  /** The instruction that touched the watched byte `physical` has completed. */
  | { readonly kind: "watchpoint"; readonly physical: number; readonly access: "read" | "write" }
  /** The guest wrote `value` (8, 16 or 32 bits) to port 0xe9, and that instruction has completed. */
  | { readonly kind: "marker"; readonly value: number }
  /** With `stopOnOutput`: the instruction that sent `byte` on the serial port has completed. */
  | { readonly kind: "output"; readonly byte: number }
  /** With `stopOnExceptions`: the exception or NMI has been delivered, and its handler is next. */
  | ExceptionStop
  /** With `detectRepeats`: the machine is in a state that it was in `period` instructions ago. */
  | { readonly kind: "repeat"; readonly period: number };

export interface ExceptionStop {
  readonly kind: "exception";
  readonly vector: number;
  /** 0 for the vectors that have none. */
  readonly errorCode: number;
  /** The instruction pointer and stack pointer that the exception frame holds. */
  readonly rip: bigint;
  readonly rsp: bigint;
  /** CR2, which means something for page faults only. */
  readonly faultAddress: bigint;
}

export interface RunOptions {
  /** Stop after each delivery of a processor exception or an NMI; never for `int n` or device interrupts. */
  readonly stopOnExceptions?: boolean;
  /** Stop after each byte of serial output. */
  readonly stopOnOutput?: boolean;
  /**
   * Stop once the machine provably loops for ever: memory, CPUs and devices recur, apart from the time, the
   * serial output, and the phase of a timer that nothing heeds. The search goes on across calls, and starts
   * afresh when the host changes any state.
   */
  readonly detectRepeats?: boolean;
}

/** Pages in ascending order. Their contents lie in shared memory and never change. */
export interface PageSet {
  readonly numbers: readonly number[];
  readonly contents: readonly Uint8Array[];
}

/**
 * The whole state at one moment, as immutable plain data. Any machine of the same configuration can restore it.
 * Send related checkpoints to a worker in one message: they then still share their pages, and nothing is copied.
 */
export interface Checkpoint {
  readonly config: MachineConfig;
  readonly instructions: number;
  /** CPUs and built-in devices. */
  readonly state: Uint8Array;
  readonly serial: Uint8Array;
  /** For the serial port and for the keyboard, bytes that end with those that the guest has yet to read. */
  readonly input: readonly Uint8Array[];
  /** What each attached device's `save` returned. */
  readonly devices: readonly Uint8Array[];
  /** Main and video memory at the first checkpoint of this line, without the pages that were never written. */
  readonly base: PageSet;
  /** The pages that have changed since then. */
  readonly changes: PageSet;
}

export interface ByteRange {
  readonly physical: number;
  readonly length: number;
}

export enum AccessKind {
  /** An instruction's own data read. */
  Read,
  Write,
  /** All the bytes of one instruction, or its part on one page. */
  Fetch,
  /** A page-table entry, on every access as if there were no TLB. `virtual` is the address being translated. */
  PageWalk,
  /** A read from the GDT, LDT, IDT or TSS. */
  Descriptor,
}

/**
 * Accesses to RAM in program order, with those of devices and firmware, whose `virtual` is 0. They come
 * as parallel arrays that are valid only during the call. No access crosses a
 * page. Every kind but `Write` is a read; a read-modify-write gives a `Read` and then a `Write`. A change that
 * the host makes while `instructions` is t is seen by exactly the accesses whose time is t or later.
 */
export interface AccessBatch {
  readonly count: number;
  readonly time: Float64Array;
  readonly physical: Uint32Array;
  readonly virtual: BigUint64Array;
  readonly length: Uint8Array;
  readonly kind: Uint8Array;
  readonly cpu: Uint8Array;
}

export interface Mapping {
  readonly physical: number;
  readonly writable: boolean;
  readonly executable: boolean;
  readonly user: boolean;
  /** The physical addresses of the page-table entries that the walk read, from the top level down. */
  readonly entries: readonly number[];
}

/** An address in `pci` is a bus, slot, function and register, as in the low 24 bits of port 0xcf8. */
export type DeviceSpace = "memory" | "port" | "pci";

export interface Screen {
  readonly width: number;
  readonly height: number;
  /** Rows of 0x00RRGGBB. */
  readonly pixels: Uint32Array;
  /** In a text mode, its rows without their trailing spaces. */
  readonly text: readonly string[] | null;
}

/** A device written on the host. It does DMA with `readPhysical` and `writePhysical`, and calls `setIrq`. */
export interface Device {
  /** Whether the device answers at this address. It is asked only where RAM and the board's devices do not. */
  claims(space: DeviceSpace, address: number): boolean;
  /** `size` is 1, 2 or 4 bytes. */
  read(space: DeviceSpace, address: number, size: number): number;
  write(space: DeviceSpace, address: number, size: number, value: number): void;
  /** The time at which `onEvent` is due, or Infinity. Asked again after every access and event. */
  nextEvent(): number;
  onEvent(): void;
  /** The device's whole state, for checkpoints. */
  save(): Uint8Array;
  load(saved: Uint8Array): void;
}

export interface Machine {
  readonly config: MachineConfig;
  /** The time. An instruction that faults counts, and so does each iteration of a `rep` and its finding RCX zero. */
  readonly instructions: number;
  /** The part of `instructions` during which every CPU was halted. */
  readonly idleInstructions: number;
  /** The CPU that the last stop concerns. It is the default wherever a method takes `cpu`. */
  readonly currentCpu: number;

  /** Runs until `instructions` reaches `until`, which may be Infinity, or until something else stops it. */
  run(until: number, options?: RunOptions): Stop;

  register(name: Register, cpu?: number): bigint;
  setRegister(name: WritableRegister, value: bigint, cpu?: number): void;
  /** The x87, MMX and SSE registers: the first 416 bytes that `fxsave64` stores. */
  floatingPointState(cpu?: number): Uint8Array;
  setFloatingPointState(state: Uint8Array, cpu?: number): void;
  /** Whether the CPU is halted, or has not been started. */
  isHalted(cpu?: number): boolean;

  // The host's accesses ignore protection, set no accessed or dirty bit, are not traced and reach RAM only.
  // A write takes effect at the very next instruction, whether it changes data, code or a page table.

  /** Null when the address is not mapped to RAM. */
  translate(virtual: bigint, cpu?: number): Mapping | null;
  /** A copy. Throws a RangeError outside RAM, as does `writePhysical`. */
  readPhysical(physical: number, length: number): Uint8Array;
  writePhysical(physical: number, bytes: Uint8Array): void;
  /** A copy, or null when any byte is not mapped. */
  readVirtual(virtual: bigint, length: number, cpu?: number): Uint8Array | null;
  readU64(virtual: bigint, cpu?: number): bigint | null;
  /** The unsigned integer of up to 8 bytes at an address below 2^47, as the nearest number; 0 if it is not mapped. */
  readNumber(virtual: number, size: number): number;
  /** Writes nothing and returns false when any byte is not mapped. */
  writeVirtual(virtual: bigint, bytes: Uint8Array, cpu?: number): boolean;
  /** All of RAM, live and without a copy. Never write through it. */
  readonly ram: Readonly<Uint8Array>;

  /** The first SERIAL_CAPACITY bytes that the guest has sent. Part of a checkpoint. */
  serialOutput(): Uint8Array;
  /** How many bytes it has sent in all. */
  readonly serialLength: number;
  /** Returns the output and forgets it. While `run` is called for at most SERIAL_CAPACITY at a time, none is lost. */
  drainSerial(): Uint8Array;

  // Input waits until the guest reads it, and is part of a checkpoint. At most 16 MiB of each kind can wait.

  sendSerial(bytes: Uint8Array): void;
  /** Scan codes of set 1, such as `scanCodesOf` gives. */
  sendKeys(scanCodes: Uint8Array): void;
  /** How often the host has called those two. No part of a checkpoint. */
  readonly inputCount: number;
  /** How many bytes of `sendSerial` the guest has yet to read. */
  readonly waitingSerial: number;
  /**
   * How the guest seems to wait for serial input, if it does. Drivers read and drop a few bytes when they set the port
   * up. This is a hint, and no part of a checkpoint.
   */
  readonly serialListener: "interrupts" | "polls" | null;
  screen(): Screen;
  /** The registers of the CPUs and of the board's devices, from which another emulator can go on. */
  hardwareState(): HardwareState;

  // Breakpoints, watchpoints, stuck bits and the tracer belong to the host: `restore` leaves them as they are.

  /** Costs nothing outside the few instructions around it. Adding an address twice adds it once. */
  addBreakpoint(virtual: bigint): void;
  removeBreakpoint(virtual: bigint): void;
  /** Watches data accesses, not fetches or page walks. Returns the function that removes the watchpoint. */
  watch(range: ByteRange, access: "read" | "write" | "any"): () => void;
  /** Forces one bit now, and after every write and restore. Returns the function that frees it. */
  stickBit(physical: number, bit: number, value: 0 | 1): () => void;
  /**
   * Sends every access to `sink` until called with null. Each `run` delivers its accesses before it returns.
   * The sink may look at the machine but must not change it.
   */
  trace(sink: ((batch: AccessBatch) => void) | null): void;

  injectNmi(cpu?: number): void;
  attach(device: Device): void;
  /** Drives one of the IO-APIC's 24 pins. Pins 1 to 15 also lead to the 8259s, with pin 2 as IRQ 0. */
  setIrq(pin: number, level: boolean): void;

  /**
   * A machine's first checkpoint becomes the base of its line, so take it where the interesting part starts.
   * Later ones copy only the pages written since the last `checkpoint` or `restore`.
   */
  checkpoint(): Checkpoint;
  /** Takes microseconds within a line. Going to another line copies the pages in which the two differ. */
  restore(checkpoint: Checkpoint): void;
  /** Whether the time, the CPUs, the devices and the serial output equal the checkpoint's. Ask this first. */
  stateEquals(checkpoint: Checkpoint): boolean;
  /** The runs of RAM that differ from the checkpoint's, ascending; null when more than `maxBytes` or video memory differ. */
  memoryDifferences(checkpoint: Checkpoint, maxBytes?: number): ByteRange[] | null;
}

export interface DecodedInstruction {
  /** `invalid` raises #UD whatever the state, `too-long` raises #GP, and `truncated` needs more bytes. */
  readonly status: "valid" | "invalid" | "too-long" | "truncated";
  /** For an instruction that is not valid, the bytes read before that was clear. */
  readonly length: number;
  /** From the instruction table; empty unless valid. */
  readonly mnemonic: string;
}
