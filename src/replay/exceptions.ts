import { exceptionName } from "../machine/exception-names.js";
import type { ExceptionStop, Mapping } from "../machine/index.js";
import { hex } from "./debug/code-map.js";

const PageFaultBit = { present: 1, write: 2, user: 4, reserved: 8, fetch: 16 } as const;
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

export function isPageFault({ vector }: ExceptionStop): boolean {
  return exceptionName(vector) === "#PF";
}

/** Whether a mapping allows the access that had this page fault. */
export function isPermitted({ errorCode }: ExceptionStop, mapping: Mapping | null): boolean {
  if (mapping === null) return false;
  const rights = { write: mapping.writable, user: mapping.user, fetch: mapping.executable };
  return (["write", "user", "fetch"] as const).every(
    (bit) => rights[bit] || !(errorCode & PageFaultBit[bit]),
  );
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
