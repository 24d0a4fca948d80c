// The meaning of every instruction, in every mode. The interpreter and the translator are shortcuts past this.
import { Operation } from "../../core-contract/encoding";
import { CPU } from "../layout";
import { read } from "../memory/access";
import { AH, board, cpu, RAX, RBX, RCX, RDX, register, session, ZERO_SLOT } from "../state";
import { executeVector } from "../vector/execute";
import { executeWait, executeX87 } from "../x87/execute";
import {
  combine,
  combineWithCarry,
  divideAccumulator,
  multiplyAccumulator,
  multiplyTruncated,
  stepBy,
} from "./arithmetic";
import { copyFourQuadwords, copyVectors, isCanonical, maskOf, signExtend, topShift } from "./bits";
import { adjustDecimal } from "./decimal";
import { raiseProtection } from "./faults";
import {
  ALWAYS_SET,
  ARITHMETIC_FLAGS,
  arithmeticFlags,
  CF,
  changeFlags,
  DF,
  holds,
  IF,
  mayChangeInterruptFlag,
  OF,
  poppableFlags,
  readFlags,
  TF,
  writeFlags,
  ZF,
} from "./flags";
import { ABSENT, Instruction } from "./instruction";
import { deliverRaised } from "./interrupts";
import {
  checkBounds,
  compareAndExchange,
  compareAndExchangePair,
  enterFrame,
  exchange,
  leaveFrame,
  popAll,
  pushAll,
} from "./moves";
import {
  effectiveAddress,
  linearAddress,
  moveStack,
  pop,
  push,
  readFirst,
  readOperand,
  readRegister,
  readSecond,
  readToModify,
  viaOf,
  writeFirst,
  writeRegister,
} from "./operands";
import { scanBits, shiftDouble, shiftOrRotate, testBit } from "./shifts";
import { executeString, input, output } from "./strings";
import { executeSystem } from "./system";

const SAVED_REGISTERS = memory.data(ZERO_SLOT, 16);

function jump(target: u64): void {
  if (!isCanonical(target)) raiseProtection();
  cpu.rip = target;
}

function call(target: u64, size: u32): void {
  const returnAddress = cpu.rip;
  jump(target);
  push(size, returnAddress);
}

function loop(insn: Instruction): void {
  const count = readRegister(RCX, insn.addressSize) - 1;
  writeRegister(RCX, insn.addressSize, count);
  const isEqual = (arithmeticFlags() & ZF) != 0;
  if (count != 0 && (insn.operation == Operation.Loop || isEqual == (insn.operation == Operation.Loope)))
    jump(insn.immediate);
}

function popFlags(size: u32): void {
  writeFlags(u32(pop(size)), poppableFlags(size));
  if (cpu.systemFlags & TF || (cpu.systemFlags & IF && session.interruptWaiting)) session.attention = true;
}

function setInterruptFlag(enable: bool): void {
  if (!mayChangeInterruptFlag()) return raiseProtection();
  // The shadow is recorded only when an interrupt could come before the next instruction.
  const mayBeInterrupted = session.interruptWaiting || board.time + 1 == session.sliceEnd;
  if (enable && !(cpu.systemFlags & IF) && mayBeInterrupted) cpu.inShadow = session.attention = true;
  cpu.systemFlags = enable ? cpu.systemFlags | IF : cpu.systemFlags & ~IF;
}

function multiplyOperands(insn: Instruction): void {
  const left = readSecond(insn);
  const right = readOperand(insn, insn.third == ABSENT ? insn.first : insn.third, insn.size);
  writeFirst(insn, multiplyTruncated(left, right, topShift(insn.size)));
}

/** Ends the running CPU's turn, since it waits for another. */
function yieldTurn(): void {
  if (session.cpuCount == 1) return;
  board.quantumEnd = board.time + 1;
  session.attention = true;
}

function perform(insn: Instruction): void {
  const operation = insn.operation;
  const size: u32 = insn.size;
  switch (operation) {
    case Operation.Add:
    case Operation.Or:
    case Operation.And:
    case Operation.Sub:
    case Operation.Xor:
      return writeFirst(insn, combine(operation, readToModify(insn), readSecond(insn), topShift(size)));
    case Operation.Cmp:
    case Operation.Test:
      combine(operation, readFirst(insn), readSecond(insn), topShift(size));
      return;
    case Operation.Adc:
    case Operation.Sbb:
      return writeFirst(
        insn,
        combineWithCarry(operation == Operation.Adc, readToModify(insn), readSecond(insn), size),
      );
    case Operation.Rol:
    case Operation.Ror:
    case Operation.Rcl:
    case Operation.Rcr:
    case Operation.Shl:
    case Operation.Shr:
    case Operation.Sal:
    case Operation.Sar:
      return writeFirst(insn, shiftOrRotate(operation, readToModify(insn), readSecond(insn), size));
    case Operation.Shld:
    case Operation.Shrd: {
      const count = readOperand(insn, insn.third, 1);
      return writeFirst(
        insn,
        shiftDouble(operation == Operation.Shld, readToModify(insn), readSecond(insn), count, size),
      );
    }
    case Operation.Inc:
      return writeFirst(insn, stepBy(1, readToModify(insn), size));
    case Operation.Dec:
      return writeFirst(insn, stepBy(u64.MAX_VALUE, readToModify(insn), size));
    case Operation.Not:
      return writeFirst(insn, ~readToModify(insn));
    case Operation.Neg:
      return writeFirst(insn, combine(Operation.Sub, 0, readToModify(insn), topShift(size)));
    case Operation.Mul:
    case Operation.Imul:
      return multiplyAccumulator(operation == Operation.Imul, readFirst(insn), size);
    case Operation.ImulTruncated:
      return multiplyOperands(insn);
    case Operation.Div:
    case Operation.Idiv:
      return divideAccumulator(operation == Operation.Idiv, readFirst(insn), size);
    case Operation.Bt:
    case Operation.Bts:
    case Operation.Btr:
    case Operation.Btc:
      return testBit(insn);
    case Operation.Bsf:
    case Operation.Bsr:
      return scanBits(insn);
    case Operation.Bswap:
      return writeFirst(insn, size == 2 ? 0 : bswap<u64>(readFirst(insn)) >> topShift(size));
    case Operation.Daa:
    case Operation.Das:
    case Operation.Aaa:
    case Operation.Aas:
    case Operation.Aam:
    case Operation.Aad:
      return adjustDecimal(operation, insn.immediate);
    case Operation.Salc:
      return writeRegister(RAX, 1, arithmeticFlags() & CF ? 0xff : 0);

    case Operation.Mov:
    case Operation.Movzx:
      return writeFirst(insn, readSecond(insn));
    case Operation.Movsx:
      return writeFirst(insn, signExtend(readSecond(insn), insn.sourceSize));
    case Operation.Lea:
      return writeFirst(insn, effectiveAddress(insn));
    case Operation.Xchg:
    case Operation.Xadd:
      return exchange(insn);
    case Operation.Cmpxchg:
      return compareAndExchange(insn);
    case Operation.Cmpxchg8b:
      return compareAndExchangePair(insn);
    case Operation.Cmov:
      return writeFirst(insn, select<u64>(readSecond(insn), readFirst(insn), holds(insn.opcode)));
    case Operation.Set:
      return writeFirst(insn, u64(holds(insn.opcode)));
    case Operation.Cbw:
      return writeRegister(RAX, size, signExtend(register(RAX), size / 2));
    case Operation.Cwd:
      return writeRegister(RDX, size, signExtend(register(RAX), size) >> 63);
    case Operation.Xlat: {
      const offset = (register(RBX) + readRegister(RAX, 1)) & maskOf(insn.addressSize);
      return writeRegister(RAX, 1, read(linearAddress(insn.segment, offset), 1, viaOf(insn)));
    }

    case Operation.Push:
      return push(size, readFirst(insn));
    case Operation.Pop:
      return writeFirst(insn, pop(size));
    case Operation.Pusha:
      return pushAll(size);
    case Operation.Popa:
      return popAll(size);
    case Operation.Pushf:
      return push(size, readFlags());
    case Operation.Popf:
      return popFlags(size);
    case Operation.Enter:
      return enterFrame(size, insn.immediate, u32(insn.displacement) & 31);
    case Operation.Leave:
      return leaveFrame(size);

    case Operation.Lahf:
      return writeRegister(AH, 1, arithmeticFlags() | ALWAYS_SET);
    case Operation.Sahf:
      return changeFlags(ARITHMETIC_FLAGS & ~OF, u32(readRegister(AH, 1)));
    case Operation.Cmc:
      return changeFlags(CF, ~arithmeticFlags() & CF);
    case Operation.Clc:
    case Operation.Stc:
      return changeFlags(CF, operation == Operation.Stc ? CF : 0);
    case Operation.Cli:
    case Operation.Sti:
      return setInterruptFlag(operation == Operation.Sti);
    case Operation.Cld:
    case Operation.Std:
      cpu.systemFlags = (cpu.systemFlags & ~DF) | (operation == Operation.Std ? DF : 0);
      return;

    case Operation.Movs:
    case Operation.Cmps:
    case Operation.Stos:
    case Operation.Lods:
    case Operation.Scas:
    case Operation.Ins:
    case Operation.Outs:
      return executeString(insn);
    case Operation.In:
      return writeRegister(RAX, min(size, 4), input(u32(readOperand(insn, insn.second, 2)), min(size, 4)));
    case Operation.Out:
      return output(u32(readOperand(insn, insn.first, 2)), min(size, 4), register(RAX));
    case Operation.Nop:
      return;
    case Operation.Pause:
      return yieldTurn();
    case Operation.Clflush:
      readOperand(insn, insn.first, 1);
      return;
    case Operation.Bound:
      return checkBounds(insn);
    case Operation.Fwait:
      return executeWait();
    case Operation.X87:
      return executeX87(insn);
    case Operation.Mmx:
    case Operation.Sse:
      return executeVector(insn);

    case Operation.Jcc:
      if (holds(insn.opcode)) jump(insn.immediate);
      return;
    case Operation.Jmp:
      return jump(readFirst(insn));
    case Operation.Call:
      return call(readFirst(insn), size);
    case Operation.Ret:
      jump(pop(size));
      return moveStack(insn.immediate);
    case Operation.Loop:
    case Operation.Loope:
    case Operation.Loopne:
      return loop(insn);
    case Operation.Jrcxz:
      if (readRegister(RCX, insn.addressSize) == 0) jump(insn.immediate);
      return;
    default:
      return executeSystem(insn);
  }
}

/** Executes one instruction and counts its time. Returns false if it faulted; its handler is then next. */
export function execute(insn: Instruction): bool {
  copyFourQuadwords(SAVED_REGISTERS, CPU);
  copyFourQuadwords(SAVED_REGISTERS + 32, CPU + 32);
  copyFourQuadwords(SAVED_REGISTERS + 64, CPU + 64);
  copyFourQuadwords(SAVED_REGISTERS + 96, CPU + 96);
  const flagsLeft = cpu.flagsLeft;
  const flagsRight = cpu.flagsRight;
  const flagsKind = cpu.flagsKind;
  const systemFlags = cpu.systemFlags;
  cpu.rip = insn.next;
  if (insn.privileged && cpu.privilege != 0) raiseProtection();
  else perform(insn);

  const completed = !session.faulted;
  if (!completed) {
    copyVectors(CPU, SAVED_REGISTERS, ZERO_SLOT);
    cpu.flagsLeft = flagsLeft;
    cpu.flagsRight = flagsRight;
    cpu.flagsKind = flagsKind;
    cpu.systemFlags = systemFlags;
    cpu.rip = insn.address;
    deliverRaised();
  }
  board.time++;
  return completed;
}
