import { exceptionName } from "../machine/exception-names.js";
import type { ExceptionStop } from "../machine/index.js";
import { hex } from "./debug/code-map.js";

const PageFaultBit = { present: 1, write: 2, reserved: 8, fetch: 16 } as const;
const MEANINGS: Partial<Record<string, string>> = {
  "#DE": "divide error",
  "#DB": "debug trap",
  "#BP": "breakpoint",
  "#UD": "invalid opcode",
  "#NM": "device not available",
  "#DF": "double fault",
  "#TS": "invalid task state",
  "#NP": "segment not present",
  "#SS": "stack fault",
  "#GP": "general protection",
};

/** Kernels send each other NMIs in good runs, so one is no sign of a fault. */
export function isNmi({ vector }: ExceptionStop): boolean {
  return exceptionName(vector) === "NMI";
}

/** Such as `#PF (write to 0x10, which is not mapped)`. */
export function describeException({ vector, errorCode, faultAddress }: ExceptionStop): string {
  if (exceptionName(vector) !== "#PF") {
    const meaning = MEANINGS[exceptionName(vector)] ?? `vector ${vector}`;
    return `${exceptionName(vector)} (${meaning}${errorCode === 0 ? "" : `, error code ${hex(errorCode)}`})`;
  }
  const has = (bit: keyof typeof PageFaultBit): boolean => (errorCode & PageFaultBit[bit]) !== 0;
  const access = has("fetch") ? "fetch from" : has("write") ? "write to" : "read of";
  const cause = has("reserved")
    ? "whose entry has a reserved bit set"
    : has("present")
      ? "which its page forbids"
      : "which is not mapped";
  return `#PF (${access} ${hex(faultAddress)}, ${cause})`;
}
