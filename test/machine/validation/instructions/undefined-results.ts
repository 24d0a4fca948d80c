// What the manuals leave undefined. iced-x86 knows most of it, but not what depends on a shift's count.
import { type Description, FLAGS } from "./describe.js";

const SHIFT = /^(sh[lr]d?|sa[lr]|r[oc][lr])$/;

/** A shift's masked count; null for other instructions, and NaN if it lies in a CL that is not known. */
export function shiftCount(
  bytes: number[],
  { mnemonic, form, immediate, operandBits }: Description,
  rcx?: bigint,
) {
  if (!SHIFT.test(mnemonic)) return null;
  const mask = operandBits === 64 ? 63 : 31;
  if (form.includes("_CL")) return rcx === undefined ? NaN : Number(rcx & BigInt(mask));
  return form.includes("imm8") ? bytes[immediate.at] & mask : 1;
}

export function hasUndefinedResult({ mnemonic, operandBits }: Description, count: number | null) {
  return /^sh[lr]d$/.test(mnemonic) && operandBits === 16 && !(count! < 16);
}

export function undefinedFlags({ mnemonic, operandBits, flagsUndefined }: Description, count: number | null) {
  if (count === null) return flagsUndefined;
  if (count === 0) return 0;
  const overflow = count === 1 ? 0 : FLAGS.OF;
  if (mnemonic.startsWith("r")) return overflow;
  const shiftsAllOut = operandBits < 32 && mnemonic !== "sar" && !(count < operandBits);
  return overflow | FLAGS.AF | (shiftsAllOut ? FLAGS.CF : 0);
}
