// Single values as people write them. Each reader throws an InputError that gives the cause, without the place.
import { FLIPPABLE_FLAGS } from "../../injector/corruption.js";
import { type CountRange, readCount } from "../../support/count.js";
import { InputError } from "../../support/errors.js";
import { findName, suggestion } from "../../support/nearest.js";

const UNIT_BYTES: Record<string, number> = { b: 1, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30 };

export function readName<Name extends string>(text: string, names: readonly Name[]): Name {
  const name = findName(text, names);
  if (name === undefined) throw new InputError(`"${text}" is unknown. ${suggestion(text, names)}`);
  return name;
}

export function readSwitch(text: string): boolean {
  if (/^(true|yes|on|y|1)$/i.test(text)) return true;
  if (/^(false|no|off|n|0)$/i.test(text)) return false;
  throw new InputError(`"${text}" is neither true nor false.`);
}

/** A decimal or a percentage, not negative. */
export function readAmount(text: string): number {
  const [, digits, percent] = /^\+?((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?)\s?(%?)$/i.exec(text) ?? [];
  if (digits === undefined) {
    if (/^\d+,\d+\s?%?$/.test(text))
      throw new InputError(`"${text}" is ambiguous. Mark decimals with a dot, and thousands with nothing.`);
    throw new InputError(`"${text}" ${/^-\.?\d/.test(text) ? "is negative" : "is not a number"}.`);
  }
  // Rounding makes 1.1% the very number that 0.011 is.
  return Number((Number(digits) / (percent === "" ? 1 : 100)).toPrecision(15));
}

export function readFraction(text: string): number {
  const fraction = readAmount(text);
  if (fraction > 1) throw new InputError(`${text} is not a fraction from 0 to 1. Write it like 0.25 or 25%.`);
  return fraction;
}

export function readSize(text: string, range: CountRange): number {
  const [, amount, unit] = /^([\d.,_\s]+?)\s?([kmg]i?b?|b)$/i.exec(text) ?? [];
  if (unit === undefined) return readCount(text, range);
  const scale = UNIT_BYTES[unit.toLowerCase()];
  if (scale === undefined)
    throw new InputError(
      `"${text}" is ambiguous between powers of 1,000 and of 1,024. Write ${amount} ${unit[0].toUpperCase()}iB, or the bytes.`,
    );
  return readCount(readAmount(amount) * scale, range);
}

/** Up to 64 bits, in hex or decimal. Gives `0x…`, so that equal values are equal text. */
export function readQuadword(text: string): string {
  const digits = text.replaceAll("_", "");
  if (!/^(0x[\da-f]+|\d+)$/i.test(digits))
    throw new InputError(`"${text}" is not a number such as 0x1f00 or 7.`);
  if (BigInt(digits) >> 64n !== 0n) throw new InputError(`${text} does not fit in 64 bits.`);
  return `0x${BigInt(digits).toString(16)}`;
}

/** A bit's index, a range of them such as 0-3, or a flag's name. */
export function readBits(text: string): number[] {
  if (/^[a-z]/i.test(text)) {
    const flags = Object.keys(FLIPPABLE_FLAGS) as (keyof typeof FLIPPABLE_FLAGS)[];
    return [FLIPPABLE_FLAGS[readName(text, flags)]];
  }
  const ends = /^(\d+)\s*(?:-|–|\.\.)\s*(\d+)$/.exec(text)?.slice(1) ?? [text, text];
  const [first, last] = ends.map((end) => readCount(end, { max: 63 })).sort((a, b) => a - b);
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

/** Any text is a seed, but all spellings of one whole number are the same seed. */
export function readSeed(text: string): string {
  try {
    return String(readCount(text));
  } catch {
    return text;
  }
}
