// The bytes of faults.csv. Workers call this, so that the main thread only appends.
import { stringify } from "csv-stringify/sync";
import { COLUMNS_WITH_PHYSICAL, FAULT_COLUMNS, hasPhysicalColumn, protectFormula } from "./fault-columns.js";
import { formatMoreFaults, formatValue } from "./more-faults.js";
import type { FaultRow } from "./row.js";
import type { GuestSettings } from "./settings.js";

export const FAULTS_HEADER = stringify([[...FAULT_COLUMNS]]);

export function faultsHeader(settings: GuestSettings): string {
  return hasPhysicalColumn(settings) ? stringify([[...COLUMNS_WITH_PHYSICAL]]) : FAULTS_HEADER;
}

const MAX_REMEMBERED_FIELDS = 20_000;
/** A campaign repeats a few thousand names, so each is quoted once. */
const quotedNames = new Map<string, string>();

/** Quoted as RFC 4180 says. Starting csv-stringify for each sentence of evidence costs far more. */
function textField(text: string): string {
  if (text === "") return text;
  // A row is always one line, so that line tools and a cut at a newline are safe.
  // The reader takes U+FFFD for a file in the wrong encoding, and a name that is not UTF-8 has one.
  const safe = protectFormula(text.replace(/[\r\n]/g, " ").replaceAll("\ufffd", "?"));
  return /[",]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function nameField(name: string): string {
  if (name === "") return name;
  let field = quotedNames.get(name);
  if (field === undefined) {
    if (quotedNames.size === MAX_REMEMBERED_FIELDS) quotedNames.clear();
    quotedNames.set(name, (field = textField(name)));
  }
  return field;
}

function line(row: FaultRow): string {
  return (
    `${row.id},${nameField(row.workload)},${row.kind},${row.region},${nameField(row.cell)},${nameField(row.symbol)},` +
    `0x${row.address.toString(16)},${row.time},${formatValue(row)},${row.outcome},${nameField(row.detail)},${nameField(row.decidedBy)},` +
    `${row.register ?? ""},${textField(row.evidence)},${row.latency ?? ""},${row.recoveryTime ?? ""},${row.leakedBytes ?? ""},` +
    `${row.endedBy},${nameField(row.source)},${nameField(row.owner)},${formatMoreFaults(row.moreFaults)},${row.wordBytes ?? ""}\n`
  );
}

function lineWithPhysical(row: FaultRow): string {
  return `${line(row).slice(0, -1)},${row.physical === undefined ? "" : `0x${row.physical.toString(16)}`}\n`;
}

/** One line a row, without the header. The result owns its buffer, so it can be transferred. */
export function encodeFaultRows(rows: readonly FaultRow[], hasPhysical = false): Uint8Array {
  return new TextEncoder().encode(rows.map(hasPhysical ? lineWithPhysical : line).join(""));
}
