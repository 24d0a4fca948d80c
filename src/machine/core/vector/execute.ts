// What surrounds every MMX and SSE instruction: whether it may run, and its operands.
import { FormFlag, Operation, RegisterFile, VectorAction } from "../../core-contract/encoding";
import { maskOf } from "../cpu/bits";
import { CR0_EM, CR0_TS, CR4_OSFXSR } from "../cpu/control";
import { raise, raiseProtection, Vector } from "../cpu/faults";
import { IMMEDIATE, Instruction, MEMORY } from "../cpu/instruction";
import {
  linearAddress,
  operandAddress,
  readOperand,
  readWideOperand,
  viaOf,
  writeOperand,
  writeRegister,
  writeWideOperand,
} from "../cpu/operands";
import { probeWrite, write } from "../memory/access";
import { cpu, RDI, register, session, ZERO_SLOT } from "../state";
import { reportPendingException } from "../x87/execute";
import { fpu, MXCSR_DEFINED, TOP } from "../x87/state";
import { computeOnFloats } from "./floats";
import { computeOnIntegers } from "./integers";
import { slideBytes } from "./shuffles";

export function needsAlignment(insn: Instruction): bool {
  return insn.sourceSize == 16 && !insn.form.has(FormFlag.Unaligned);
}

function mmxPlace(slot: u32): usize {
  return fpu().x87Place((slot >> 3) & 7);
}

function readVector(insn: Instruction, operand: u32, file: RegisterFile): v128 {
  if (operand == MEMORY) return readWideOperand(insn);
  if (operand == IMMEDIATE) return i64x2(insn.immediate, 0);
  if (file == RegisterFile.Xmm) return v128.load(fpu().xmmPlace(operand >> 3));
  return i64x2(file == RegisterFile.Mmx ? load<u64>(mmxPlace(operand)) : register(operand), 0);
}

function writeVector(insn: Instruction, value: v128): void {
  const file: RegisterFile = insn.form.firstFile;
  const low = i64x2.extract_lane(value, 0);
  if (insn.first == MEMORY) writeWideOperand(insn, value);
  else if (file == RegisterFile.Xmm) v128.store(fpu().xmmPlace(insn.first >> 3), value);
  else if (file == RegisterFile.Mmx) v128.store(mmxPlace(insn.first), i64x2(low, 0xffff));
  else writeRegister(insn.first, insn.size, low);
}

/** Stores at rDI the bytes whose top bit is set in `selection`. */
function storeSelectedBytes(insn: Instruction, value: v128, selection: v128): void {
  const address = linearAddress(insn.segment, register(RDI) & maskOf(insn.addressSize));
  probeWrite(address, insn.sourceSize, viaOf(insn));
  for (let rest = i8x16.bitmask(selection); rest != 0; rest &= rest - 1)
    write(address + ctz(rest), 1, i8x16.extract_lane_u(slideBytes(value, ctz(rest)), 0), viaOf(insn));
}

function loadMxcsr(insn: Instruction): void {
  const value = u32(readOperand(insn, MEMORY, 4));
  if (value & ~MXCSR_DEFINED) raiseProtection();
  if (!session.faulted) fpu().mxcsr = value;
}

function namesMmxRegister(insn: Instruction): bool {
  const form = insn.form;
  if (i32(form.firstFile) == RegisterFile.Mmx && insn.first < ZERO_SLOT) return true;
  return i32(form.secondFile) == RegisterFile.Mmx && insn.second < ZERO_SLOT;
}

/** MMX takes the whole x87 stack, and `emms` gives it back. */
function setOccupied(registers: u16): void {
  fpu().changeStatus(TOP, 0);
  fpu().occupied = registers;
}

export function executeVector(insn: Instruction): void {
  const form = insn.form;
  const action: VectorAction = form.action;
  const usesMmx = insn.operation == Operation.Mmx || namesMmxRegister(insn);
  if (cpu.cr0 & CR0_EM || (insn.operation == Operation.Sse && !(cpu.cr4 & CR4_OSFXSR)))
    raise(Vector.InvalidOpcode);
  if (cpu.cr0 & CR0_TS) raise(Vector.DeviceNotAvailable);
  if (usesMmx) reportPendingException();
  const hasMemory = insn.first == MEMORY || insn.second == MEMORY;
  if (hasMemory && needsAlignment(insn) && operandAddress(insn) & 15) raiseProtection();
  if (session.faulted) return;
  if (action == VectorAction.LeaveMmx) return setOccupied(0);
  if (action == VectorAction.LoadControl) return loadMxcsr(insn);
  if (action == VectorAction.StoreControl) return writeOperand(insn, MEMORY, 4, fpu().mxcsr);

  const right = readVector(insn, insn.second, form.secondFile);
  const left = insn.first == MEMORY ? right : readVector(insn, insn.first, form.firstFile);
  if (insn.first == MEMORY) probeWrite(operandAddress(insn), insn.sourceSize, viaOf(insn));
  if (session.faulted) return;
  if (usesMmx) setOccupied(0xff);
  if (action == VectorAction.StoreSelected) return storeSelectedBytes(insn, left, right);
  const isFloat = action >= VectorAction.AddFloat;
  const result = isFloat ? computeOnFloats(insn, left, right) : computeOnIntegers(insn, left, right);
  if (!session.faulted) writeVector(insn, result);
}
