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
