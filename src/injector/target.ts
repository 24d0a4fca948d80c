/** In the order of their x86 encodings. */
export const GENERAL_REGISTERS = [
  "rax",
  "rcx",
  "rdx",
  "rbx",
  "rsp",
  "rbp",
  "rsi",
  "rdi",
  "r8",
  "r9",
  "r10",
  "r11",
  "r12",
  "r13",
  "r14",
  "r15",
] as const;
export type TargetRegister =
  (typeof GENERAL_REGISTERS)[number] | "rip" | "rflags" | "cr2" | "cr3" | "fsBase" | "gsBase";

/** A stopped guest as a debugger sees it, on our machine or in QEMU. Looking never changes it. */
export interface Target {
  /** By default of the CPU that stopped. */
  register(name: TargetRegister, cpu?: number): bigint;
  /** Bytes at a virtual address, or null if any of them is not mapped. */
  read(address: bigint, length: number): Uint8Array | null;
  /** The little-endian quadword at a virtual address, or null if it is not mapped. */
  readWord(address: bigint): bigint | null;
  /** A faster way to an unsigned integer of up to 8 bytes below address 2^47: the nearest number, or 0 if not mapped. */
  readNumber?(address: number, size: number): number;
  /** Instructions since the workload's start. A target that cannot count them gives 0, so no label may rest on it. */
  time(): number;
  /** Stops any CPU before the instruction at this virtual address. Setting one twice is setting it once. */
  setBreakpoint(address: bigint): void;
  clearBreakpoint(address: bigint): void;
  /** How the stopped CPU decodes instructions. Absent if it is always 64. */
  codeBits?(): 16 | 32 | 64;
  /** The one exception to looking: input as a person would give it, which waits until the guest reads it. */
  send?(device: "serial" | "keyboard", bytes: Uint8Array): void;
}

/** Follows a running guest. It sets its breakpoints when it is made, and may change them at any stop. */
export interface Watcher {
  /** Called only for breakpoints that this watcher set. */
  onBreakpoint?(address: bigint): void;
  /** The guest wrote this value to the marker port. */
  onMarker?(value: number): void;
  /** The guest wrote this status to the exit port, which is the last thing that it does. */
  onExit?(status: number): void;
  /** The guest sent this byte on the serial port. While a watcher listens, the machine keeps no output. */
  onOutput?(byte: number): void;
  /** Every CPU is halted for good, the first of them before this address. */
  onHalt?(address: bigint): void;
  /** The guest needs something that the machine lacks, such as "a call gate". */
  onUnsupported?(feature: string): void;
  /** What it waits for has happened. Read after each call above. */
  readonly done: boolean;
}
