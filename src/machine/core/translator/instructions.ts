// Wasm for the instructions that do not branch. On the stack, the bits above an operand's size are arbitrary.
import { Operation } from "../../core-contract/encoding";
import { topShift } from "../cpu/bits";
import { AF, Condition, DF, FlagsKind, IF, OF } from "../cpu/flags";
import { ABSENT, IMMEDIATE, Instruction, MEMORY } from "../cpu/instruction";
import { flagsKindOfShift, maskedCount } from "../cpu/shifts";
import { SESSION } from "../layout";
import { Cpu, RAX, RDX, Session, ZERO_SLOT } from "../state";
import { loadPlace, locateOperand, locateStackTop, pushEffectiveAddress } from "./accesses";
import { combineWithCarry, multiplyWide, rotate, testBit } from "./carries";
import {
  context,
  cpuField,
  declineIf,
  extendSign,
  popRegister,
  pushPrivilege,
  pushRegister,
  truncate,
  UNKNOWN_FLAGS,
} from "./context";
import { movesRegister, movesRegisterBy } from "./effects";
import {
  pushArithmeticFlags,
  pushCondition,
  setLogicalFlags,
  setOperandFlags,
  setResultFlags,
  setShiftFlags,
  signBitAs,
} from "./flags";
import {
  moveStackPointer,
  popResult,
  pushOntoStack,
  pushOperand,
  readBoth,
  readInto,
  setToSum,
} from "./operands";
import { readLineStatus, writeSerialData } from "./serial-port";
import { swapBytes } from "./vectors";
import {
  access,
  apply,
  apply32,
  close,
  const32,
  const64,
  emit,
  getLocal,
  loadFrom,
  Local,
  onLocals,
  Op,
  open,
  setLocal,
  teeLocal,
} from "./wasm";

function addOrSubtract(insn: Instruction, isSum: bool): void {
  setOperandFlags(isSum ? FlagsKind.Sum : FlagsKind.Difference, insn.size);
  if (insn.operation == Operation.Cmp) return;
  if (movesRegister(insn)) return setToSum(insn.first, insn.first, movesRegisterBy(insn));
  onLocals(Local.Left, isSum ? Op.Add : Op.Sub, Local.Right);
  popResult(insn);
}

function combineBits(insn: Instruction): void {
  const operation = insn.operation;
  if (operation == Operation.Xor && insn.first == insn.second) {
    const64(0);
  } else {
    pushOperand(insn, insn.first);
    pushOperand(insn, insn.second);
    emit(operation == Operation.Or ? Op.Or : operation == Operation.Xor ? Op.Xor : Op.And);
  }
  if (operation == Operation.Test) setLocal(Local.Result);
  else popResult(insn);
  setLogicalFlags(insn.size);
}

function stepBy(insn: Instruction, delta: u64): void {
  pushOperand(insn, insn.first);
  teeLocal(Local.Left);
  apply(Op.Add, delta);
  popResult(insn);
  onLocals(Local.Left, Op.Xor, Local.Result);
  teeLocal(Local.Right);
  getLocal(Local.Result);
  apply(Op.Xor, delta);
  emit(Op.And);
  signBitAs(OF, insn.size);
  getLocal(Local.Right);
  apply(Op.And, AF);
  emit(Op.Or);
  pushCondition(Condition.Below * 2);
  emit(Op.Widen);
  emit(Op.Or);
  setResultFlags(insn.size);
}

function shift(insn: Instruction): void {
  const size: u32 = insn.size;
  const kind = flagsKindOfShift(insn.operation);
  pushOperand(insn, insn.first);
  if (kind == FlagsKind.ShiftRight) truncate(size);
  else if (kind == FlagsKind.ShiftRightSigned) extendSign(size);
  teeLocal(Local.Left);
  pushOperand(insn, insn.second);
  apply(Op.And, maskedCount(u64.MAX_VALUE, size));
  teeLocal(Local.Right);
  emit(
    kind == FlagsKind.ShiftLeft
      ? Op.ShiftLeft
      : kind == FlagsKind.ShiftRight
        ? Op.ShiftRight
        : Op.ShiftRightSigned,
  );
  popResult(insn);
  if (insn.second == IMMEDIATE && maskedCount(insn.immediate, size) != 0) return setShiftFlags(kind, size);
  // A count of zero leaves the flags as they are.
  getLocal(Local.Right);
  emit(Op.Narrow);
  open(Op.If);
  setShiftFlags(kind, size);
  close();
  context.flagsKind = UNKNOWN_FLAGS;
}

/** Only a source that is not zero is done here. */
function scanBits(insn: Instruction): void {
  pushOperand(insn, insn.second);
  truncate(insn.size);
  teeLocal(Local.Result);
  emit(Op.IsZero);
  declineIf();
  setLogicalFlags(insn.size);
  getLocal(Local.Result);
  emit(insn.operation == Operation.Bsf ? Op.TrailingZeros : Op.LeadingZeros);
  if (insn.operation == Operation.Bsr) apply(Op.Xor, 63);
  popResult(insn);
}

/** Only a dividend whose upper half is zero is done here. */
function divide(insn: Instruction): void {
  pushOperand(insn, insn.first);
  truncate(insn.size);
  teeLocal(Local.Right);
  emit(Op.IsZero);
  pushRegister(RDX);
  truncate(insn.size);
  apply(Op.NotEqual, 0);
  emit(Op.Or32);
  declineIf();
  pushRegister(RAX);
  truncate(insn.size);
  teeLocal(Local.Left);
  getLocal(Local.Right);
  emit(Op.Divide);
  teeLocal(Local.Result);
  popRegister(RAX, 8);
  getLocal(Local.Left);
  onLocals(Local.Result, Op.Multiply, Local.Right);
  emit(Op.Sub);
  popRegister(RDX, 8);
}

function exchange(insn: Instruction): void {
  readBoth(insn);
  getLocal(Local.Left);
  popRegister(insn.second, insn.size);
  if (insn.operation == Operation.Xadd) return addOrSubtract(insn, true);
  getLocal(Local.Right);
  popResult(insn);
}

/** Only a comparison that succeeds is done here. */
function compareAndExchange(insn: Instruction): void {
  readInto(Local.Left, insn, RAX);
  readInto(Local.Right, insn, insn.first);
  onLocals(Local.Left, Op.Xor, Local.Right);
  apply(Op.ShiftLeft, topShift(insn.size));
  apply(Op.NotEqual, 0);
  declineIf();
  setOperandFlags(FlagsKind.Difference, insn.size);
  pushOperand(insn, insn.second);
  popResult(insn);
}

function pushSystemFlags(): void {
  loadFrom(Op.Load32, cpuField(offsetof<Cpu>("systemFlags")));
}

function changeSystemFlag(flag: u32, on: bool): void {
  const32(0);
  pushSystemFlags();
  apply32(on ? Op.Or32 : Op.And32, on ? flag : ~flag);
  access(Op.Store32, cpuField(offsetof<Cpu>("systemFlags")));
}

/** A translation never uses up its budget, so with nothing waiting no interrupt can come in `sti`'s shadow. */
function setInterruptFlag(on: bool): void {
  pushPrivilege();
  if (on) {
    loadFrom(Op.Load8To32, SESSION + offsetof<Session>("interruptWaiting"));
    emit(Op.Or32);
  }
  declineIf();
  changeSystemFlag(IF, on);
}

/** Writes a `mov` or `lea` whose result is a constant, or a register plus one. False for any other instruction. */
function setsWholeRegister(insn: Instruction): bool {
  if (insn.size != insn.codeSize || insn.first >= ZERO_SLOT) return false;
  if (insn.operation == Operation.Lea && insn.index == ZERO_SLOT && insn.addressSize == insn.codeSize)
    setToSum(insn.first, insn.base, insn.displacement);
  else if (insn.operation != Operation.Mov || insn.second == MEMORY) return false;
  else if (insn.second == IMMEDIATE) setToSum(insn.first, ZERO_SLOT, insn.immediate);
  else setToSum(insn.first, insn.second, 0);
  return true;
}

export function translateInstruction(insn: Instruction): void {
  const operation = insn.operation;
  const size: u32 = insn.size;
  if (insn.privileged) {
    pushPrivilege();
    declineIf();
  }
  if (setsWholeRegister(insn)) return;
  locateOperand(insn);
  switch (operation) {
    case Operation.Add:
    case Operation.Sub:
    case Operation.Cmp:
      readBoth(insn);
      return addOrSubtract(insn, operation == Operation.Add);
    case Operation.Adc:
    case Operation.Sbb:
      return combineWithCarry(insn);
    case Operation.Mul:
    case Operation.Imul:
      return multiplyWide(insn);
    case Operation.Rol:
    case Operation.Ror:
      return rotate(insn);
    case Operation.Bt:
    case Operation.Bts:
    case Operation.Btr:
    case Operation.Btc:
      return testBit(insn);
    case Operation.Bswap:
      return swapBytes(insn);
    case Operation.Neg:
      const64(0);
      setLocal(Local.Left);
      readInto(Local.Right, insn, insn.first);
      return addOrSubtract(insn, false);
    case Operation.Or:
    case Operation.And:
    case Operation.Xor:
    case Operation.Test:
      return combineBits(insn);
    case Operation.Not:
      pushOperand(insn, insn.first);
      apply(Op.Xor, u64.MAX_VALUE);
      return popResult(insn);
    case Operation.Inc:
    case Operation.Dec:
      return stepBy(insn, operation == Operation.Inc ? 1 : u64.MAX_VALUE);
    case Operation.Shl:
    case Operation.Shr:
    case Operation.Sar:
      return shift(insn);
    case Operation.ImulTruncated:
      readInto(Local.Left, insn, insn.second);
      readInto(Local.Right, insn, insn.third == ABSENT ? insn.first : insn.third);
      setOperandFlags(FlagsKind.Product, size);
      onLocals(Local.Left, Op.Multiply, Local.Right);
      return popResult(insn);
    case Operation.Bsf:
    case Operation.Bsr:
      return scanBits(insn);
    case Operation.In:
      return readLineStatus();
    case Operation.Out:
      return writeSerialData();
    case Operation.MovFromControl:
      loadFrom(Op.Load64, cpuField(offsetof<Cpu>("cr2")));
      return popRegister(insn.first, insn.codeSize);
    case Operation.Div:
      return divide(insn);
    case Operation.Mov:
    case Operation.Movzx:
    case Operation.Movsx:
      pushOperand(insn, insn.second);
      if (operation == Operation.Movsx) extendSign(insn.sourceSize);
      else if (operation == Operation.Movzx && insn.second != MEMORY) truncate(insn.sourceSize);
      return popResult(insn);
    case Operation.Lea:
      pushEffectiveAddress(insn);
      return popResult(insn);
    case Operation.Xchg:
    case Operation.Xadd:
      return exchange(insn);
    case Operation.Cmpxchg:
      return compareAndExchange(insn);
    case Operation.Cmov:
      pushOperand(insn, insn.second);
      pushOperand(insn, insn.first);
      pushCondition(insn.opcode);
      emit(Op.Select);
      return popResult(insn);
    case Operation.Set:
      pushCondition(insn.opcode);
      emit(Op.Widen);
      return popResult(insn);
    case Operation.Cbw:
      pushRegister(RAX);
      extendSign(size / 2);
      return popRegister(RAX, size);
    case Operation.Cwd:
      pushRegister(RAX);
      extendSign(size);
      apply(Op.ShiftRightSigned, 63);
      return popRegister(RDX, size);
    case Operation.Push:
      pushOperand(insn, insn.first);
      return pushOntoStack();
    case Operation.Pushf:
      pushArithmeticFlags();
      pushSystemFlags();
      emit(Op.Or32);
      emit(Op.Widen);
      return pushOntoStack();
    case Operation.Pop:
      locateStackTop(false);
      moveStackPointer(size);
      loadPlace(size);
      return popResult(insn);
    case Operation.Cli:
    case Operation.Sti:
      return setInterruptFlag(operation == Operation.Sti);
    case Operation.Cld:
      return changeSystemFlag(DF, false);
  }
}
