// The numbers that the host and the core exchange.

export enum StopCode {
  None,
  Limit,
  Exit,
  DeadHalt,
  TripleFault,
  Unsupported,
  Breakpoint,
  Watchpoint,
  Marker,
  Exception,
  Repeat,
  Output,
}

/** The upper half of an exit's value. */
export enum ExitCause {
  Port,
  PowerOff,
}

/** The low byte of an `unsupported` stop's value. Above it is the port, or a service's vector and number. */
export enum Lack {
  CallGate,
  TaskSwitch,
  Virtual8086,
  Port,
  FirmwareService,
}

/** Indexes of the quadwords that describe the last stop. */
export enum StopDetail {
  Value,
  Address,
  ErrorCode,
  StackPointer,
  FaultAddress,
}

/** The general registers are 0 to 15. */
export enum RegisterId {
  Rip = 16,
  Rflags,
  FsBase,
  GsBase,
  Cr0,
  Cr2,
  Cr3,
  Cr4,
  Efer,
  GdtBase,
  IdtBase,
  TssBase,
  /** Followed by the other five, in the order of their encoding. */
  FirstSelector,
}

export enum Right {
  Write = 1,
  Execute = 2,
  User = 4,
}

export enum WatchedAccess {
  Read = 1,
  Write = 2,
}

export const MAX_BREAKPOINTS = 4096;
export const MAX_WATCHPOINTS = 1024;
export const MAX_STUCK_BITS = 256;
export const TRACE_CAPACITY = 16384;
export const MAX_TRANSLATIONS = 4096;

export enum DeviceSpace {
  Memory,
  Port,
  Pci,
}

export enum InputChannel {
  Serial,
  Keyboard,
}

/** The ports that the firmware or its tables name. */
export enum Port {
  LinearIndex = 0x1ce,
  Vga = 0x3c0,
  Acpi = 0x600,
  Reset = 0xcf9,
  Firmware = 0xef,
}

export const FIRMWARE_SEGMENT = 0xf000;
export const VIDEO_MEMORY_SIZE = 1 << 24;
/** In units of VIDEO_MEMORY_SIZE, since the core would take the address for a negative number. */
export const FRAMEBUFFER_SLOT = 0xfd;

/** Where each bank of registers lies in the display's state. */
export enum DisplayBank {
  Palette = 0,
  Attribute = 768,
  Sequencer = 800,
  Graphics = 832,
  Crtc = 864,
  /** Words, by LinearRegister. */
  Linear = 896,
  End = 928,
}

export enum LinearRegister {
  Version,
  Width,
  Height,
  Depth,
  Enable,
  Bank,
  VirtualWidth,
  VirtualHeight,
  Left,
  Top,
  MemorySize,
}
