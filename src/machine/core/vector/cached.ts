// The interpreter's shortcut for the SSE instructions that only compute on integers or move bytes.
import { RegisterFile } from "../../core-contract/encoding";
import { loadSized, storeSized } from "../cpu/bits";
import { IMMEDIATE, Instruction, MEMORY } from "../cpu/instruction";
import { writeRegister } from "../cpu/operands";
import { READ_TLB, WRITE_TLB } from "../layout";
import { cachedPlace, ownTlb } from "../memory/tlb";
import { register, session } from "../state";
import { needsAlignment } from "./execute";
import { computeOnIntegers } from "./integers";

/** @inline */
function readCached(insn: Instruction, operand: u32, file: RegisterFile, place: usize): v128 {
  if (operand == MEMORY)
    return insn.sourceSize == 16 ? v128.load(place) : i64x2(loadSized(place, insn.sourceSize), 0);
  if (file == RegisterFile.Xmm) return v128.load(session.xmmRegisters + operand * 2);
  return i64x2(operand == IMMEDIATE ? insn.immediate : register(operand), 0);
}

/** Returns false, and changes nothing, if the instruction might fault. */
export function computeOnCached(insn: Instruction, address: u64): bool {
  if (session.xmmRegisters == 0) return false;
  const stores = insn.first == MEMORY;
  let place: usize = 0;
  if (stores || insn.second == MEMORY) {
    place = cachedPlace(ownTlb(stores ? WRITE_TLB : READ_TLB), address, insn.sourceSize);
    if (place == 0 || (place & 15 && needsAlignment(insn))) return false;
  }
  const form = insn.form;
  const left = readCached(insn, insn.first, form.firstFile, place);
  const result = computeOnIntegers(insn, left, readCached(insn, insn.second, form.secondFile, place));
  const low = i64x2.extract_lane(result, 0);
  if (stores && insn.sourceSize == 16) v128.store(place, result);
  else if (stores) storeSized(place, insn.sourceSize, low);
  else if (i32(form.firstFile) == RegisterFile.Xmm)
    v128.store(session.xmmRegisters + u32(insn.first) * 2, result);
  else writeRegister(insn.first, insn.size, low);
  return true;
}
