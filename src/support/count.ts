import { InputError, messageOf } from "./errors.js";

export interface CountRange {
  min?: number;
  max?: number;
}

const SUFFIX_EXPONENTS: Record<string, number> = { "": 0, k: 3, m: 6, g: 9 };
const GROUPED = /^[1-9]\d{0,2}(?:([,'’\s])\d{3})(?:\1\d{3})*$/;
const DECIMAL = /^(\d+)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?\s?([kmg]?)$/;

/** 800000 as "800,000". */
export function formatCount(count: number): string {
  // The first use of a locale takes longer than all of a small campaign's formatting.
  return Number.isSafeInteger(count)
    ? String(count).replace(/\B(?=(?:\d{3})+$)/g, ",")
    : count.toLocaleString("en-US");
}

/** The exact value of a whole number as people write it, or the reason why it has none. */
function wholeNumber(written: string): bigint | string {
  const text = written
    .toLowerCase()
    .replace(/^\+/, "")
    .replace(/(?<=[\da-f])_(?=[\da-f])/g, "");
  if (/^0x[\da-f]+$/.test(text)) return BigInt(text);
  if (/^[-−]\s?\d/.test(text)) return "is negative";
  if (GROUPED.test(text)) return BigInt(text.replace(/\D/g, ""));
  if (/^[1-9]\d{0,2}(\.\d{3})+$/.test(text))
    return `is ambiguous, since a dot may mark thousands or decimals; write ${text.replaceAll(".", "")} if it marks thousands`;
  if (/^\d+(,\d+)+\s?[kmg]?$/.test(text))
    return "is ambiguous, since a comma may only separate groups of three digits";
  const match = DECIMAL.exec(text);
  if (match === null) return "is not a number; write it like 800000, 800,000, 800k or 8e5";
  const [, whole, fraction = "", exponent = "0", suffix] = match;
  const shift = Number(exponent) + SUFFIX_EXPONENTS[suffix] - fraction.length;
  const digits = BigInt(whole + fraction);
  const scale = 10n ** BigInt(Math.abs(shift));
  if (shift >= 0) return digits * scale;
  return digits % scale === 0n ? digits / scale : "is not a whole number";
}

/** Reads 800000, 800_000, 800,000, 800k, 0.8M, 8e5 or 0xc3500. The error gives the cause, but not the place. */
export function readCount(written: string | number, range: CountRange = {}): number {
  const { min = 0, max = Number.MAX_SAFE_INTEGER } = range;
  const text = String(written).trim();
  if (text.length > 64) throw new InputError(`"${text.slice(0, 20)}…" is too long for a number.`);
  const value = wholeNumber(text);
  if (typeof value === "string") throw new InputError(`"${text}" ${value}.`);
  if (value < min) throw new InputError(`${text} is too small; the least is ${formatCount(min)}.`);
  if (value > max) throw new InputError(`${text} is past the limit of ${formatCount(max)}.`);
  return Number(value);
}

/** `readCount`, with `what` naming the flag or column in the error. */
export function parseCount(written: string | number, what: string, range: CountRange = {}): number {
  try {
    return readCount(written, range);
  } catch (error) {
    throw new InputError(`${what}: ${messageOf(error)}`);
  }
}
