// The intermediate form between the front end (check, lower) and the back end (optimise, allocate, encode).
// Every value is 64 bits wide. A narrower integer is kept extended by its signedness, and a boolean is 0 or 1.

/** A virtual register, numbered from 0 in each function. The front end may assign one many times. */
export type Variable = number;
/** An index into `IrFunction.blocks`. Block 0 is the entry. */
export type BlockId = number;
export type ByteWidth = 1 | 2 | 4 | 8;

export type Operand =
  | { readonly kind: "variable"; readonly variable: Variable }
  /** Always in the signed 64-bit range. */
  | { readonly kind: "constant"; readonly value: bigint }
  | { readonly kind: "symbol"; readonly name: string; readonly offset: number }
  /** The address of `IrFunction.slots[slot]`, plus `offset`. */
  | { readonly kind: "slot"; readonly slot: number; readonly offset: number };

/** The back end replaces this by 1 if it writes asynchronous tables, and else by 0. */
export const IS_ASYNC = { kind: "symbol", name: "builtin.isAsync", offset: 0 } as const satisfies Operand;

export interface SourcePosition {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/**
 * What a frame owns, innermost first: each entry stands for `if (guard != 0) drop(...args)`.
 * Operands are read when the unwinder lands. A move sets the guard's variable to 0, so an entry whose guard is
 * known to be 0 vanishes. The back end makes the landing pads; each ends by calling `_Unwind_Resume`.
 */
export interface Cleanup {
  readonly guard: Operand;
  readonly drop: string;
  readonly args: readonly Operand[];
  /** Synchronous tables leave it out. */
  readonly asyncOnly?: boolean;
  readonly outer: Cleanup | null;
}

/** One argument register is left for the routine's address, in case that it has to be retried. */
export const MOST_DROP_ARGUMENTS = 5;

/** Shift counts are taken modulo 64. A zero divisor faults. */
export type BinaryOperator =
  | "add"
  | "sub"
  | "mul"
  | "udiv"
  | "sdiv"
  | "urem"
  | "srem"
  | "and"
  | "or"
  | "xor"
  | "shl"
  | "lshr"
  | "ashr"
  | "rotl";
export type Condition = "eq" | "ne" | "ult" | "ule" | "ugt" | "uge" | "slt" | "sle" | "sgt" | "sge";
export type FixedRegister = "rax" | "rcx" | "rdx" | "rsi" | "rdi";

/** Routines that the back end writes itself, into each cell that calls them. The prelude describes them. */
export type BuiltinRoutine =
  "switchContext" | "captureRegisters" | "restoreRegisters" | "runOnStack" | "returnFromInterrupt";

export type Operation =
  | { op: "copy"; result: Variable; value: Operand }
  | { op: "binary"; result: Variable; operator: BinaryOperator; left: Operand; right: Operand }
  | { op: "compare"; result: Variable; condition: Condition; left: Operand; right: Operand }
  /** Keeps the low `width` bytes and extends them. */
  | { op: "extend"; result: Variable; value: Operand; width: 1 | 2 | 4; signed: boolean }
  | { op: "load"; result: Variable; address: Operand; width: ByteWidth; signed: boolean; volatile: boolean }
  | { op: "store"; address: Operand; value: Operand; width: ByteWidth; volatile: boolean }
  /** 64 bits wide; the result is the old value. `expected` belongs to compare-swap alone. */
  | {
      op: "atomic";
      result: Variable;
      action: "add" | "swap" | "compare-swap";
      address: Operand;
      value: Operand;
      expected?: Operand;
    }
  /** System V: six arguments in registers and the rest on the stack; results in rax and rdx. */
  | {
      op: "call";
      results: Variable[];
      target: Operand | { readonly kind: "builtin"; readonly routine: BuiltinRoutine };
      args: Operand[];
      /** What the frame owns while the callee runs: without the arguments that moved into it. */
      during: Cleanup | null;
    }
  /** Literal instructions on fixed registers. They may change the flags, and leave rsp as it was. */
  | {
      op: "machine";
      bytes: number[];
      inputs: { register: FixedRegister; value: Operand }[];
      outputs: { register: FixedRegister; result: Variable }[];
      clobbers: FixedRegister[];
      /** It is a pure function of its inputs. Otherwise it is kept, and is a fence for memory accesses. */
      pure: boolean;
    };

export type Exit =
  | { op: "jump"; target: BlockId }
  /** `unlikely` marks a side that only panics, to be laid out at the function's end. */
  | { op: "branch"; condition: Operand; then: BlockId; otherwise: BlockId; unlikely?: "then" | "otherwise" }
  | { op: "switch"; value: Operand; cases: { value: bigint; target: BlockId }[]; otherwise: BlockId }
  | { op: "return"; values: Operand[] }
  | { op: "unreachable" };

export interface Located {
  position: SourcePosition;
  /**
   * What the frame owns just before this executes, with variables as they are then. Only asynchronous tables
   * use it. Each owned value is in exactly one frame's list, or in memory, at every step: a function's first
   * step lists its owned parameters, the step after a call lists an owned result, and `return` lists its value.
   */
  owned: Cleanup | null;
}

export type Instruction = Operation & Located;
export type Terminator = Exit & Located;

export interface Block {
  instructions: Instruction[];
  terminator: Terminator;
}

/** `public` is exported; `hidden` is linkable but not exported; `local` is this cell's copy, dropped if unused. */
export type Linkage = "public" | "hidden" | "local";

export interface IrFunction {
  name: string;
  linkage: Linkage;
  position: SourcePosition;
  parameters: Variable[];
  resultCount: 0 | 1 | 2;
  variableCount: number;
  slots: { size: number; alignment: number }[];
  blocks: Block[];
  inline: "always" | "never" | "auto";
  /** An interrupt handler's one parameter is the address of its frame. "error-code": the CPU pushes one. */
  interrupt: "plain" | "error-code" | null;
  /** A `[Symbol.dispose]`: asynchronous unwinding calls it again if it has not done anything yet. */
  disposes?: boolean;
}

export interface IrData {
  name: string;
  linkage: Linkage;
  /** Writable data that is all zero and has no pointers goes to .bss. */
  writable: boolean;
  alignment: number;
  bytes: Uint8Array;
  pointers: { offset: number; symbol: string; addend: number }[];
  /** Of its declaration, if it has one. */
  position?: SourcePosition;
}

/** One cell. A symbol that it names and does not define is an import. */
export interface IrModule {
  name: string;
  sourceFile: string;
  functions: IrFunction[];
  data: IrData[];
}
