// Turns the instruction table into the bytes that the core's decoder reads. The build puts them into the core.
import { FormFlag, OperandForm, RegisterFile, SelectingPrefix } from "../core-contract/encoding.js";
import { INSTRUCTION_TABLE, type InstructionForm } from "./table.js";

const OPCODE_COUNT = 512;

/** Operands by their whole name, or else by their first letter. */
const OPERAND_FORMS: Partial<Record<string, OperandForm>> = {
  E: OperandForm.RegisterOrMemory,
  M: OperandForm.RegisterOrMemory,
  N: OperandForm.RegisterOrMemory,
  Q: OperandForm.RegisterOrMemory,
  W: OperandForm.RegisterOrMemory,
  STi: OperandForm.RegisterOrMemory,
  ST: OperandForm.Accumulator,
  P: OperandForm.RegField,
  V: OperandForm.RegField,
  R: OperandForm.RmRegister,
  G: OperandForm.RegField,
  Z: OperandForm.OpcodeRegister,
  A: OperandForm.Accumulator,
  O: OperandForm.AbsoluteAddress,
  CL: OperandForm.Cl,
  DX: OperandForm.Dx,
  1: OperandForm.One,
  Ib: OperandForm.SignedByte,
  Ub: OperandForm.UnsignedByte,
  Uw: OperandForm.Word,
  Iz: OperandForm.Immediate,
  Iv: OperandForm.FullImmediate,
  Jb: OperandForm.RelativeByte,
  Jz: OperandForm.Relative,
};

const ATTRIBUTE_FLAGS: Record<string, FormFlag> = {
  lock: FormFlag.Lockable,
  ring0: FormFlag.Privileged,
  i64: FormFlag.Not64,
  o64: FormFlag.Only64,
  d64: FormFlag.Default64,
  byte: FormFlag.ByteSized,
  norexb: FormFlag.NoRexB,
  norexr: FormFlag.NoRexR,
  control: FormFlag.ControlRegister,
  register: FormFlag.RegisterOnly,
  unaligned: FormFlag.Unaligned,
  integer: FormFlag.Integer,
  decimal: FormFlag.Decimal,
};

/** By an operand's first letter. */
const REGISTER_FILES: Partial<Record<string, RegisterFile>> = {
  P: RegisterFile.Mmx,
  Q: RegisterFile.Mmx,
  V: RegisterFile.Xmm,
  W: RegisterFile.Xmm,
};

const PREFIX_BITS: Record<string, SelectingPrefix> = {
  np: SelectingPrefix.None,
  66: SelectingPrefix.OperandSize,
  f3: SelectingPrefix.Repe,
  f2: SelectingPrefix.Repne,
};

const SOURCE_SIZES: Partial<Record<string, number>> = { Eb: 1, Ew: 2, Ed: 4 };

const union = (bits: number[]): number => bits.reduce((all, bit) => all | bit, 0);

function flagsOf({ operands, attributes, digit, modrm }: InstructionForm): number {
  const has = (pattern: RegExp): boolean => operands.some((operand) => pattern.test(operand));
  const sized = operands.find((operand) => /^[EGZAOM]./.test(operand));
  return union([
    ...attributes.map((name) => ATTRIBUTE_FLAGS[name]),
    has(/^[EMNRGPQVW]/) || digit !== undefined || modrm !== undefined ? FormFlag.HasModrm : 0,
    has(/^M/) ? FormFlag.MemoryOnly : 0,
    has(/^N|^STi/) ? FormFlag.RegisterOnly : 0,
    has(/y$/) ? FormFlag.NoWordSize : 0,
    sized?.[1] === "b" ? FormFlag.ByteSized : 0,
  ]);
}

/** The fields of `Form` in core/cpu/form.ts. */
function encodeForm(form: InstructionForm, row: number): number[] {
  const { operation, operands, prefixes, digit, modrm } = form;
  const flags = flagsOf(form);
  const [mask, value] =
    modrm !== undefined ? [0xff, modrm] : digit !== undefined ? [0x38, digit << 3] : [0, 0];
  const forms = [0, 1, 2].map((index) => {
    const name = operands.at(index) ?? "";
    return OPERAND_FORMS[name] ?? OPERAND_FORMS[name[0]] ?? OperandForm.None;
  });
  const selecting = prefixes.length === 0 ? 0xf : union(prefixes.map((prefix) => PREFIX_BITS[prefix]));
  const sourceSize = SOURCE_SIZES[operands[1]] ?? 0;
  const width = Number(/[EMQW](\d+)/.exec(operands.join())?.[1] ?? 0);
  const files = [0, 1].map((index) => REGISTER_FILES[operands.at(index)?.[0] ?? ""] ?? RegisterFile.General);
  return [
    ...[flags & 0xff, flags >> 8, row & 0xff, row >> 8],
    operation,
    mask,
    value,
    selecting,
    sourceSize,
    ...forms,
    ...[form.action, form.lane, form.pops, width, ...files],
  ];
}

/** `starts[n]` to `starts[n + 1]` are the forms of opcode n, where two-byte opcodes count from 256. */
export function decoderTables(): { starts: number[]; forms: number[] } {
  const byOpcode = Array.from({ length: OPCODE_COUNT }, (): number[][] => []);
  INSTRUCTION_TABLE.forEach((form, row) => {
    const first = form.opcode.length === 1 ? form.opcode[0] : 256 + form.opcode[1];
    for (let low = 0; low < (form.registerInOpcode ? 8 : 1); low++)
      byOpcode[first + low].push(encodeForm(form, row));
  });
  const starts = [0];
  for (const forms of byOpcode) starts.push(starts[starts.length - 1] + forms.length);
  return { starts, forms: byOpcode.flat(2) };
}
