// Exchanges and stack frames: the moves that take more than a line.
import { Operation } from "../../core-contract/encoding";
import { probeWrite, read, Via, write } from "../memory/access";
import { RAX, RBP, RBX, RCX, RDI, RDX, register, RSP } from "../state";
import { combine } from "./arithmetic";
import { signExtend, topShift } from "./bits";
import { raise, raiseProtection, Vector } from "./faults";
import { changeFlags, ZF } from "./flags";
import { Instruction, MEMORY } from "./instruction";
import {
  moveStack,
  operandAddress,
  pop,
  push,
  readFirst,
  readRegister,
  readSecond,
  readToModify,
  stackAddress,
  stackSize,
  viaOf,
  writeFirst,
  writeRegister,
} from "./operands";

/** Xchg or Xadd. */
export function exchange(insn: Instruction): void {
  const old = readToModify(insn);
  let value = readSecond(insn);
  if (insn.operation == Operation.Xadd) value = combine(Operation.Add, old, value, topShift(insn.size));
  // Memory is written while its address still stands. Of two registers that are the same, the first wins.
  if (insn.first == MEMORY) writeFirst(insn, value);
  writeRegister(insn.second, insn.size, old);
  if (insn.first != MEMORY) writeFirst(insn, value);
}

export function compareAndExchange(insn: Instruction): void {
  const old = readToModify(insn);
  const expected = readRegister(RAX, insn.size);
  combine(Operation.Cmp, expected, old, topShift(insn.size));
  if (old == expected) return writeFirst(insn, readSecond(insn));
  if (insn.first == MEMORY) writeFirst(insn, old);
  writeRegister(RAX, insn.size, old);
}

export function compareAndExchangePair(insn: Instruction): void {
  const half = max<u32>(insn.size, 4);
  const address = operandAddress(insn);
  if (half == 8 && address & 15) raiseProtection();
  const low = read(address, half, viaOf(insn) | Via.Modify);
  const high = read(address + half, half, viaOf(insn) | Via.Modify);
  const equal = low == readRegister(RAX, half) && high == readRegister(RDX, half);
  write(address, half, equal ? register(RBX) : low, viaOf(insn));
  write(address + half, half, equal ? register(RCX) : high, viaOf(insn));
  changeFlags(ZF, equal ? ZF : 0);
  if (equal) return;
  writeRegister(RAX, half, low);
  writeRegister(RDX, half, high);
}

export function pushAll(size: u32): void {
  const stackPointer = register(RSP);
  for (let slot = RAX; slot <= RDI; slot += 8) push(size, slot == RSP ? stackPointer : register(slot));
}

export function popAll(size: u32): void {
  for (let slot = i32(RDI); slot >= 0; slot -= 8) {
    const value = pop(size);
    if (slot != RSP) writeRegister(slot, size, value);
  }
}

export function enterFrame(size: u32, localBytes: u64, nesting: u32): void {
  push(size, register(RBP));
  const frame = register(RSP);
  for (let level: u32 = 1; level < nesting; level++)
    push(size, read(stackAddress(register(RBP) - level * size), size, Via.Stack));
  if (nesting != 0) push(size, frame);
  writeRegister(RBP, size, frame);
  moveStack(-localBytes);
  probeWrite(stackAddress(register(RSP)), size, Via.Stack);
}

export function leaveFrame(size: u32): void {
  writeRegister(RSP, stackSize(), register(RBP));
  writeRegister(RBP, size, pop(size));
}

export function checkBounds(insn: Instruction): void {
  const size: u32 = insn.size;
  const index = signExtend(readFirst(insn), size);
  const lowest = signExtend(readSecond(insn), size);
  const highest = signExtend(read(operandAddress(insn) + size, size, viaOf(insn)), size);
  if (index < lowest || index > highest) raise(Vector.BoundRange);
}
