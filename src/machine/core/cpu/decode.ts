// Bytes to an Instruction, by the tables that the build derives from instructions/rows.ts.
import { DecodeStatus, FormFlag, OperandForm, SelectingPrefix } from "../../core-contract/encoding";
import { FORM_STARTS } from "../generated-tables";
import { baseSlot, RAX, RBP, RBX, RCX, RDI, RDX, RSI, RSP, Segment, ZERO_SLOT } from "../state";
import { maskOf, signExtend } from "./bits";
import { Form, formAt } from "./form";
import { ABSENT, IMMEDIATE, Instruction, MAX_LENGTH, MEMORY } from "./instruction";

const REX_B: u32 = 1;
const REX_X: u32 = 2;
const REX_R: u32 = 4;
const REX_W: u32 = 8;
const NO_OVERRIDE: Segment = -1;

// The instruction in hand.
let bytes: usize = 0;
let available: u32 = 0;
let position: u32 = 0;
let status = DecodeStatus.Valid;
let codeSize: u32 = 0;
let rex: u32 = 0;
let modrm: u32 = 0;
let locked = false;
let otherOperandSize = false;
let segmentOverride = NO_OVERRIDE;
let ripRelative = false;
let isBranch = false;
let hasImmediate = false;

function fail(reason: DecodeStatus): void {
  if (status == DecodeStatus.Valid) status = reason;
}

function nextByte(): u32 {
  if (position == MAX_LENGTH) fail(DecodeStatus.TooLong);
  else if (position == available) fail(DecodeStatus.Truncated);
  return status == DecodeStatus.Valid ? load<u8>(bytes + position++) : 0;
}

function nextUnsigned(size: u32): u64 {
  let value: u64 = 0;
  for (let index: u32 = 0; index < size; index++) value |= u64(nextByte()) << (index * 8);
  return value;
}

function nextSigned(size: u32): u64 {
  return signExtend(nextUnsigned(size), size);
}

/** Returns the first byte that is no prefix. */
function readPrefixes(into: Instruction): u32 {
  let repeat = SelectingPrefix.None;
  into.addressSize = u8(codeSize);
  let byte = nextByte();
  for (; ; byte = nextByte()) {
    if (codeSize == 8 && (byte & 0xf0) == 0x40) {
      rex = byte;
      continue;
    }
    if (byte == 0x66) otherOperandSize = true;
    else if (byte == 0x67) into.addressSize = codeSize == 4 ? 2 : 4;
    else if (byte == 0xf0) locked = true;
    else if (byte == 0xf2) repeat = SelectingPrefix.Repne;
    else if (byte == 0xf3) repeat = SelectingPrefix.Repe;
    else if (byte == 0x64 || byte == 0x65) segmentOverride = Segment.Fs + (byte & 1);
    else if ((byte & 0xe7) != 0x26) break;
    else if (codeSize != 8) segmentOverride = (byte >> 3) & 3;
    // REX counts only directly before the opcode.
    rex = 0;
  }
  into.prefix = u8(repeat == SelectingPrefix.None && otherOperandSize ? SelectingPrefix.OperandSize : repeat);
  return byte;
}

function suitsPrefixes(form: Form, prefix: u8): bool {
  if ((form.prefixes & prefix) == 0 || form.has(codeSize == 8 ? FormFlag.Not64 : FormFlag.Only64))
    return false;
  if (rex & REX_B && form.has(FormFlag.NoRexB)) return false;
  return !(rex & REX_R && form.has(FormFlag.NoRexR));
}

function suitsModrm(form: Form): bool {
  if ((modrm & form.modrmMask) != form.modrmValue) return false;
  if (rex & REX_R && form.has(FormFlag.ControlRegister) && form.modrmValue != 0) return false;
  return !form.has(modrm >= 0xc0 ? FormFlag.MemoryOnly : FormFlag.RegisterOnly);
}

/** Its index, or -1. */
function findForm(opcode: u32, prefix: u8): i32 {
  let hasModrm = false;
  const end: u32 = load<u16>(FORM_STARTS + opcode * 2, 2);
  for (let index: u32 = load<u16>(FORM_STARTS + opcode * 2); index < end; index++) {
    const form = formAt(index);
    if (!suitsPrefixes(form, prefix)) continue;
    if (!form.has(FormFlag.HasModrm)) return index;
    if (!hasModrm) modrm = nextByte();
    hasModrm = true;
    if (suitsModrm(form)) return index;
  }
  return -1;
}

function operandSize(form: Form): u32 {
  if (form.has(FormFlag.ByteSized)) return 1;
  if (rex & REX_W) return 8;
  if (otherOperandSize != (codeSize == 2) && !form.has(FormFlag.NoWordSize)) return 2;
  return codeSize == 8 && form.has(FormFlag.Default64) ? 8 : 4;
}

function extended(field: u32, rexBit: u32): u32 {
  return (field & 7) | (rex & rexBit ? 8 : 0);
}

function slotOf(number: u32, size: u32): u32 {
  const isHighByte = size == 1 && rex == 0 && number >= 4;
  return isHighByte ? (number - 4) * 8 + 1 : number * 8;
}

function readAddress16(into: Instruction): void {
  const mod = modrm >> 6;
  const rm = modrm & 7;
  if (mod == 0 && rm == 6) {
    into.displacement = nextSigned(2);
    return;
  }
  if (rm < 6) into.index = u8(rm & 1 ? RDI : RSI);
  if (rm < 2 || rm == 7) into.base = u8(RBX);
  else if (rm < 4 || rm == 6) into.base = u8(RBP);
  if (mod != 0) into.displacement = nextSigned(mod);
}

function readAddress(into: Instruction): void {
  const mod = modrm >> 6;
  const hasSib = (modrm & 7) == 4;
  const sib = hasSib ? nextByte() : 0;
  const base = (hasSib ? sib : modrm) & 7;
  if (hasSib && extended(sib >> 3, REX_X) * 8 != RSP) {
    into.index = u8(extended(sib >> 3, REX_X) * 8);
    into.scale = u8(sib >> 6);
  }
  if (mod == 0 && base == 5) {
    into.displacement = nextSigned(4);
    ripRelative = codeSize == 8 && !hasSib;
    return;
  }
  into.base = u8(extended(base, REX_B) * 8);
  if (mod != 0) into.displacement = nextSigned(mod == 1 ? 1 : 4);
}

function immediate(into: Instruction, value: u64): u32 {
  if (hasImmediate) into.displacement = value;
  else into.immediate = value;
  hasImmediate = true;
  return IMMEDIATE;
}

function readOperand(into: Instruction, form: OperandForm, size: u32): u32 {
  switch (form) {
    case OperandForm.RegisterOrMemory:
      if (modrm >= 0xc0) return slotOf(extended(modrm, REX_B), size);
      if (into.addressSize == 2) readAddress16(into);
      else readAddress(into);
      return MEMORY;
    case OperandForm.RmRegister:
      return extended(modrm, REX_B) * 8;
    case OperandForm.RegField:
      return slotOf(into.regField, size);
    case OperandForm.OpcodeRegister:
      return slotOf(extended(into.opcode, REX_B), size);
    case OperandForm.Accumulator:
      return RAX;
    case OperandForm.Cl:
      return RCX;
    case OperandForm.Dx:
      return RDX;
    case OperandForm.One:
      return immediate(into, 1);
    case OperandForm.SignedByte:
      return immediate(into, nextSigned(1));
    case OperandForm.UnsignedByte:
      return immediate(into, nextUnsigned(1));
    case OperandForm.Word:
      return immediate(into, nextUnsigned(2));
    case OperandForm.Immediate:
      return immediate(into, nextSigned(min(size, 4)));
    case OperandForm.FullImmediate:
      return immediate(into, nextSigned(size));
    case OperandForm.RelativeByte:
    case OperandForm.Relative:
      isBranch = true;
      return immediate(into, nextSigned(form == OperandForm.Relative ? min(size, 4) : 1));
    case OperandForm.AbsoluteAddress:
      into.displacement = nextUnsigned(into.addressSize);
      return MEMORY;
    default:
      return ABSENT;
  }
}

function readOperands(into: Instruction): void {
  const form = into.form;
  const size = operandSize(form);
  into.operationCode = form.operation;
  into.modrm = u8(modrm);
  into.codeSize = u8(codeSize);
  into.privileged = form.has(FormFlag.Privileged);
  into.size = u8(size);
  into.sourceSize = u8(form.sourceSize == 0 ? size : min<u32>(form.sourceSize, size));
  if (form.width != 0) into.sourceSize = form.width;
  into.regField = u8(extended(modrm >> 3, REX_R));
  into.base = into.index = u8(ZERO_SLOT);
  into.scale = 0;
  into.displacement = into.immediate = 0;
  into.first = u8(readOperand(into, form.first, size));
  into.second = u8(readOperand(into, form.second, into.sourceSize));
  into.third = u8(readOperand(into, form.third, size));

  const usual = into.base == RSP || into.base == RBP ? Segment.Ss : Segment.Ds;
  const segment = segmentOverride == NO_OVERRIDE ? usual : segmentOverride;
  into.segment = u8(segment);
  into.segmentBase = u8(segment < Segment.Fs ? ZERO_SLOT : baseSlot(segment));
  if (locked && !(form.has(FormFlag.Lockable) && into.first == MEMORY)) fail(DecodeStatus.Invalid);
}

/** Whatever the status, it depends on the first `into.length` bytes alone. `mode` is the CPU's `codeSize`. */
export function decode(into: Instruction, from: usize, count: u32, address: u64, mode: u32): DecodeStatus {
  bytes = from;
  available = count;
  codeSize = mode;
  position = rex = modrm = 0;
  status = DecodeStatus.Valid;
  segmentOverride = NO_OVERRIDE;
  locked = otherOperandSize = ripRelative = isBranch = hasImmediate = false;

  let opcode = readPrefixes(into);
  if (opcode == 0x0f) opcode = 0x100 | nextByte();
  into.opcode = u8(opcode);
  const form = findForm(opcode, into.prefix);
  into.formIndex = u16(max(form, 0));
  if (form < 0) fail(DecodeStatus.Invalid);
  else readOperands(into);

  into.length = u8(position);
  into.next = address + position;
  if (ripRelative) into.displacement += into.next;
  if (isBranch) into.immediate = (into.immediate + into.next) & maskOf(into.size);
  return status;
}
