// How the instruction table is handed to the core. Both the host and AssemblyScript compile this folder.

// prettier-ignore
export enum Operation {
  // The first eight, and the eight from Rol, are in the order of their encoding.
  Add, Or, Adc, Sbb, And, Sub, Xor, Cmp,
  Rol, Ror, Rcl, Rcr, Shl, Shr, Sal, Sar,
  Test, Inc, Dec, Not, Neg, Mul, Imul, ImulTruncated, Div, Idiv, Shld, Shrd,
  Bt, Bts, Btr, Btc, Bsf, Bsr, Bswap,
  Daa, Das, Aaa, Aas, Aam, Aad, Salc,
  Mov, Movzx, Movsx, Lea, Xchg, Xadd, Cmpxchg, Cmpxchg8b, Cmov, Set, Cbw, Cwd, Xlat,
  Push, Pop, Pusha, Popa, Pushf, Popf, Enter, Leave,
  Lahf, Sahf, Cmc, Clc, Stc, Cli, Sti, Cld, Std,
  Movs, Cmps, Stos, Lods, Scas, Ins, Outs, In, Out,
  Nop, Pause, Clflush, Bound, Fwait, X87, Mmx, Sse,
  Jcc, Jmp, Call, Ret, Loop, Loope, Loopne, Jrcxz,
  JmpFar, CallFar, Retf, Iret, Int, Int1, Int3, Into, Syscall, Sysret, Sysenter, Sysexit,
  MovToSegment, MovFromSegment, PushSegment, PopSegment, LoadFarPointer,
  Sldt, Str, Lldt, Ltr, Verr, Verw, Lar, Lsl, Arpl, Sgdt, Sidt, Lgdt, Lidt,
  Smsw, Lmsw, Clts, MovToControl, MovFromControl, MovToDebug, MovFromDebug,
  Swapgs, Rdmsr, Wrmsr, Rdtsc, Rdtscp, Rdpmc, Cpuid, Hlt,
  Undefined,
}

/** What an Operation.X87 does. The core depends on their order. */
// prettier-ignore
export enum X87Action {
  Add, Multiply, Subtract, SubtractReversed, Divide, DivideReversed,
  Compare, CompareQuietly, CompareWithZero, CompareToFlags, CompareQuietlyToFlags,
  // On the top of the stack, and then on the top two.
  SquareRoot, RoundToInteger, PowerOfTwo, Sine, Cosine, SineAndCosine, Tangent, Extract,
  Remainder, NearestRemainder, Scale, Arctangent, Logarithm, LogarithmOfOneMore,
  Load, LoadConstant, Store, StoreTruncated, StoreUnlessEmpty,
  MoveIf, Exchange, Negate, Absolute, Examine, Free, MoveTop, Nothing,
  // Control instructions: those that first report a pending exception, and then those that do not.
  LoadControl, LoadEnvironment, Restore,
  StoreEnvironment, Save, SaveAll, RestoreAll, StoreControl, StoreStatus, ClearExceptions, Initialise, Obsolete, Reserved,
}

/** What an Operation.Mmx or Sse does. The core depends on their order. */
// prettier-ignore
export enum VectorAction {
  // These move bytes of one operand and fill up with zeros, and those from Merge on move bytes of both.
  Move, Extract, SlideUp, SlideDown,
  Merge, MergeHigh, DuplicateEven, DuplicateOdd, InterleaveLow, InterleaveHigh,
  Shuffle, ShuffleLow, ShuffleHigh, ShuffleBoth, Insert,
  // Minimum and Maximum are of unsigned bytes or signed words. The four after them saturate.
  And, AndNot, Or, Xor, Add, Subtract, Equal, Greater, Minimum, Maximum,
  AddSigned, AddUnsigned, SubtractSigned, SubtractUnsigned, Average,
  MultiplyLow, MultiplyHigh, MultiplyHighUnsigned, MultiplyWide, MultiplyAndAdd, SumDifferences,
  ShiftLeft, ShiftRight, ShiftRightSigned, PackSigned, PackUnsigned, SignBits,
  StoreSelected, LoadControl, StoreControl, LeaveMmx,
  // On floating-point numbers.
  AddFloat, SubtractFloat, MultiplyFloat, DivideFloat, MinimumFloat, MaximumFloat, SquareRoot,
  Reciprocal, ReciprocalRoot, SubtractAndAdd, AddPairs, SubtractPairs,
  CompareFloat, CompareToFlags, CompareQuietlyToFlags,
  ToOtherFloat, FromInteger, ToInteger, ToIntegerTruncated,
}

/** Which registers an operand's number names. */
export enum RegisterFile {
  General,
  Mmx,
  Xmm,
}

/** Where an operand comes from. */
export enum OperandForm {
  None,
  /** The ModRM byte's register or memory. */
  RegisterOrMemory,
  /** The ModRM byte's r/m field as a register, whatever its mod field says. */
  RmRegister,
  RegField,
  OpcodeRegister,
  Accumulator,
  Cl,
  Dx,
  One,
  SignedByte,
  UnsignedByte,
  Word,
  /** An immediate of the operand size, but of four bytes at most. */
  Immediate,
  FullImmediate,
  RelativeByte,
  Relative,
  AbsoluteAddress,
}

export enum FormFlag {
  HasModrm = 0x1,
  MemoryOnly = 0x2,
  RegisterOnly = 0x4,
  Lockable = 0x8,
  Privileged = 0x10,
  Not64 = 0x20,
  Only64 = 0x40,
  ByteSized = 0x80,
  Default64 = 0x100,
  /** Does not match when REX.B is set. */
  NoRexB = 0x200,
  /** Does not match when REX.R is set. */
  NoRexR = 0x400,
  /** The reg field names a control register, which REX.R makes CR8 or nothing. */
  ControlRegister = 0x800,
  /** Its operand size is four bytes or eight, whatever the mode and prefix 66 say. */
  NoWordSize = 0x1000,
  /** Its sixteen bytes of memory may lie at any address. */
  Unaligned = 0x2000,
  /** The format of an x87 operand in memory, if it is not floating point. */
  Integer = 0x4000,
  Decimal = 0x8000,
}

/** The prefix that selects among the forms of one opcode, as a bit of a set. */
export enum SelectingPrefix {
  None = 1,
  OperandSize = 2,
  Repe = 4,
  Repne = 8,
}

export enum DecodeStatus {
  Valid,
  Invalid,
  TooLong,
  Truncated,
}
