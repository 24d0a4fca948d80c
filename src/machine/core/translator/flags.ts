// The lazy flags of cpu/flags.ts, kept in three locals.
import { topShift } from "../cpu/bits";
import { CF, Condition, FlagsKind, KIND_MASK, OF } from "../cpu/flags";
import { Cpu } from "../state";
import { context, cpuField, UNKNOWN_FLAGS } from "./context";
import {
  apply,
  apply32,
  call,
  const32,
  const64,
  emit,
  getLocal,
  Helper,
  loadFrom,
  Local,
  onLocals,
  Op,
  setLocal,
  storeLocal,
} from "./wasm";

export function loadFlags(): void {
  loadFrom(Op.Load32, cpuField(offsetof<Cpu>("flagsKind")));
  setLocal(Local.FlagsKind);
  loadFrom(Op.Load64, cpuField(offsetof<Cpu>("flagsLeft")));
  setLocal(Local.FlagsLeft);
  loadFrom(Op.Load64, cpuField(offsetof<Cpu>("flagsRight")));
  setLocal(Local.FlagsRight);
  context.flagsKind = UNKNOWN_FLAGS;
}

export function saveFlags(): void {
  storeLocal(Op.Store32, cpuField(offsetof<Cpu>("flagsKind")), Local.FlagsKind);
  storeLocal(Op.Store64, cpuField(offsetof<Cpu>("flagsLeft")), Local.FlagsLeft);
  storeLocal(Op.Store64, cpuField(offsetof<Cpu>("flagsRight")), Local.FlagsRight);
}

function pushAtTop(local: Local, size: u32): void {
  getLocal(local);
  if (size < 8) apply(Op.ShiftLeft, topShift(size));
}

/** Pops the right-hand part. */
function setFlags(kind: FlagsKind, left: Local, size: u32): void {
  setLocal(Local.FlagsRight);
  pushAtTop(left, size);
  setLocal(Local.FlagsLeft);
  context.flagsKind = kind | topShift(size);
  const32(context.flagsKind);
  setLocal(Local.FlagsKind);
}

/** From the Left and Right locals. */
export function setOperandFlags(kind: FlagsKind, size: u32): void {
  pushAtTop(Local.Right, size);
  setFlags(kind, Local.Left, size);
}

/** From the value in the Left local and the count in the Right one. */
export function setShiftFlags(kind: FlagsKind, size: u32): void {
  getLocal(Local.Right);
  setFlags(kind, Local.Left, size);
}

/** From the Result local. */
export function setLogicalFlags(size: u32): void {
  const64(0);
  setFlags(FlagsKind.Difference, Local.Result, size);
}

/** From the Result local, and from CF, AF and OF, which it pops as 64 bits. */
export function setResultFlags(size: u32): void {
  setFlags(FlagsKind.Result, Local.Result, size);
}

function pushLazyForm(): void {
  getLocal(Local.FlagsKind);
  getLocal(Local.FlagsLeft);
  getLocal(Local.FlagsRight);
}

export function pushArithmeticFlags(): void {
  pushLazyForm();
  call(Helper.EvaluateFlags);
}

/** Pushes the arithmetic flags without `which`, as 64 bits. `setExplicitFlags` pops them again. */
export function pushFlagsWithout(which: u32): void {
  pushArithmeticFlags();
  apply32(Op.And32, ~which);
  emit(Op.Widen);
}

export function setExplicitFlags(): void {
  setFlags(FlagsKind.Explicit, Local.FlagsLeft, 8);
}

/** Replaces a value by its sign bit, moved to the place of `flag`. */
export function signBitAs(flag: u32, size: u32): void {
  apply(Op.ShiftRight, size * 8 - 1);
  apply(Op.And, 1);
  apply(Op.ShiftLeft, ctz(flag));
}

function pushResult(kind: FlagsKind): void {
  if (kind == FlagsKind.Result) getLocal(Local.FlagsLeft);
  else onLocals(Local.FlagsLeft, kind == FlagsKind.Sum ? Op.Add : Op.Sub, Local.FlagsRight);
}

function pushKeptFlag(flag: u32): void {
  getLocal(Local.FlagsRight);
  emit(Op.Narrow);
  apply32(Op.ShiftRight32, ctz(flag));
  apply32(Op.And32, 1);
}

function pushOverflow(kind: FlagsKind): void {
  if (kind == FlagsKind.Result) return pushKeptFlag(OF);
  pushResult(kind);
  getLocal(Local.FlagsLeft);
  emit(Op.Xor);
  if (kind == FlagsKind.Sum) pushResult(kind);
  else getLocal(Local.FlagsLeft);
  getLocal(Local.FlagsRight);
  emit(Op.Xor);
  emit(Op.And);
  apply(Op.Less, 0);
}

function comparisonFor(condition: Condition): Op {
  if (condition <= Condition.Equal) return condition == Condition.Below ? Op.Below : Op.Equal;
  return condition == Condition.BelowOrEqual
    ? Op.BelowOrEqual
    : condition == Condition.Less
      ? Op.Less
      : Op.LessOrEqual;
}

function pushKnownCondition(kind: FlagsKind, condition: Condition): void {
  if (condition == Condition.Overflow) {
    pushOverflow(kind);
  } else if (kind == FlagsKind.Difference && condition != Condition.Sign) {
    onLocals(Local.FlagsLeft, comparisonFor(condition), Local.FlagsRight);
  } else if (condition == Condition.Sign || condition == Condition.Equal) {
    pushResult(kind);
    apply(condition == Condition.Sign ? Op.Less : Op.Equal, 0);
  } else if (condition == Condition.Below) {
    if (kind == FlagsKind.Result) return pushKeptFlag(CF);
    pushResult(kind);
    getLocal(Local.FlagsLeft);
    emit(Op.Below);
  } else if (condition == Condition.Less) {
    pushKnownCondition(kind, Condition.Sign);
    pushOverflow(kind);
    emit(Op.Xor32);
  } else {
    pushKnownCondition(kind, condition == Condition.BelowOrEqual ? Condition.Below : Condition.Less);
    pushKnownCondition(kind, Condition.Equal);
    emit(Op.Or32);
  }
}

/** Pushes 1 if the condition in the low four bits of `code` holds, and else 0. */
export function pushCondition(code: u32): void {
  const condition: Condition = (code >> 1) & 7;
  const kind: FlagsKind = context.flagsKind & KIND_MASK;
  if (context.flagsKind != UNKNOWN_FLAGS && kind <= FlagsKind.Result && condition != Condition.Parity) {
    pushKnownCondition(kind, condition);
  } else if (context.flagsKind == FlagsKind.Explicit && condition == Condition.Below) {
    pushKeptFlag(CF);
  } else {
    pushLazyForm();
    const32(condition);
    call(Helper.EvaluateCondition);
  }
  if (code & 1) emit(Op.IsZero32);
}
