// Numbers and names as people read them. Nothing here depends on the host's locale.
import { formatCount } from "../../support/count.js";
import type { Estimate } from "../statistics/intervals.js";

/** Stands for a figure that does not exist, such as a share of nothing. */
export const NO_VALUE = "–";

type Formatter = (value: number) => string;

/** `1 fault`, `2,000 faults`. */
export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** One decimal, or as many as it takes to tell a share from 0% and from 100%. */
export function percent(share: number): string {
  const distance = 100 * Math.min(share, 1 - share);
  const decimals = distance > 0 && distance < 0.1 ? 1 - Math.floor(Math.log10(distance)) : 1;
  return `${(100 * share).toFixed(decimals)}%`;
}

/** For ticks and settings: `40%`, `2.5%`. */
export function shortPercent(share: number): string {
  return `${Number((100 * share).toPrecision(4))}%`;
}

/** With a sign and one decimal: `+4.2`, `−0.3`, `0.0`. */
function signed(value: number): string {
  const digits = Math.abs(value).toFixed(1);
  return Number(digits) === 0 ? digits : `${value < 0 ? "−" : "+"}${digits}`;
}

/** A difference of two shares, in percentage points. */
export function points(difference: number): string {
  return signed(100 * difference);
}

/** The change from `baseline` to `value`, in percent of the baseline. */
export function change(value: number, baseline: number): string {
  return baseline === 0 ? NO_VALUE : `${signed(100 * (value / baseline - 1))}%`;
}

/** A ratio: `0.33`, `12.5`, `0.0041`. */
export function factor(value: number): string {
  if (!Number.isFinite(value)) return "infinity";
  return value > 0 && value < 0.1 ? value.toPrecision(2) : value.toFixed(value < 10 ? 2 : 1);
}

/** Three significant digits: `1.23e10`. */
export function scientific(value: number): string {
  return value === 0 ? "0" : value.toExponential(2).replace("e+", "e");
}

/** For axes: `500`, `20k`, `1.5M`. */
export function compact(value: number): string {
  const power = Math.max(0, Math.min(5, Math.floor(Math.log10(Math.abs(value)) / 3)));
  return `${Number((value / 1000 ** power).toPrecision(3))}${["", "k", "M", "G", "T", "P"][power]}`;
}

export function hex(value: bigint): string {
  return `0x${value.toString(16)}`;
}

export function valueOf(estimate: Estimate | null, format: Formatter): string {
  return estimate === null ? NO_VALUE : format(estimate.value);
}

export function intervalOf(estimate: Estimate | null, format: Formatter): string {
  return estimate === null ? NO_VALUE : `${format(estimate.low)} to ${format(estimate.high)}`;
}

/** For the two columns of `withInterval`. */
export function estimateCells(estimate: Estimate | null, format: Formatter): string[] {
  return [valueOf(estimate, format), intervalOf(estimate, format)];
}

/** `a`, `a and b`, `a, b and c`. */
export function listed(items: readonly string[]): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}

/** Replaces what could steer a terminal, break a line, reorder text or spoil an XML file. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029\ufffe\uffff]/gu, "\ufffd");
}

/** At most `length` characters. The middle goes, since names tend to differ at their ends. */
export function shortened(text: string, length: number): string {
  const characters = [...printable(text)];
  if (characters.length > length)
    characters.splice(Math.floor(length / 3), characters.length - length + 1, "…");
  return characters.join("");
}
