import { type GuestSettings, isSeenFromOutside } from "./settings.js";

const FORMAT_1_COLUMNS = [
  "id",
  "workload",
  "kind",
  "region",
  "cell",
  "symbol",
  "address",
  "time",
  "value",
  "outcome",
  "detail",
  "decided_by",
  "register",
  "evidence",
  "latency",
  "recovery_time",
  "leaked_bytes",
] as const;

/** The columns of faults.csv, in the order written. */
export const FAULT_COLUMNS = [
  ...FORMAT_1_COLUMNS,
  "ended_by",
  "source",
  "owner",
  "more_faults",
  "word_bytes",
] as const;
export const COLUMNS_WITH_PHYSICAL = [...FAULT_COLUMNS, "physical"] as const;
export type FaultColumn = (typeof COLUMNS_WITH_PHYSICAL)[number];

export function hasPhysicalColumn(settings: Pick<GuestSettings, "system">): boolean {
  return isSeenFromOutside(settings);
}

export function columnsOfFormat(version: number, hasPhysical = false): readonly FaultColumn[] {
  return version === 1 ? FORMAT_1_COLUMNS : hasPhysical ? COLUMNS_WITH_PHYSICAL : FAULT_COLUMNS;
}

const FORMULA = /^'*[=+\-@\t]/;

/** A spreadsheet would run a field that starts like a formula; an apostrophe keeps it text. */
export function protectFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function unprotectFormula(field: string): string {
  return field.startsWith("'") && FORMULA.test(field) ? field.slice(1) : field;
}
