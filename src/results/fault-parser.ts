// Turns lines of faults.csv into rows: quickly as we wrote them, and tolerantly as a spreadsheet saves them.
import { parse } from "csv-parse/sync";
import { parseCount } from "../support/count.js";
import { InputError, messageOf } from "../support/errors.js";
import { findName, foldName, suggestion } from "../support/nearest.js";
import {
  COLUMNS_WITH_PHYSICAL,
  columnsOfFormat,
  FAULT_COLUMNS,
  type FaultColumn,
  unprotectFormula,
} from "./fault-columns.js";
import { RESULT_FORMAT_VERSION } from "./manifest.js";
import { parseMoreFaults } from "./more-faults.js";
import { type FaultRow, OUTCOMES } from "./row.js";
import { FAULT_KINDS, REGIONS } from "./settings.js";

const DELIMITERS = [",", ";", "\t", "|"];
const LINE_FEED = 10;
const HEX = /^0x[\da-f]{1,16}$/i;
const DIGITS = /^\d{1,15}$/;

/** The fields of a line that is quoted as RFC 4180 says; else null. Starting csv-parse for a line costs far more. */
function splitRegular(line: string, delimiter: string): string[] | null {
  const fields: string[] = [];
  for (let start = 0, end; start <= line.length; start = end + 1) {
    if (line[start] === '"') {
      end = start;
      do end = line.indexOf('"', end + 1) + 1;
      while (end > 0 && line[end] === '"');
      if (end === 0 || (end < line.length && line[end] !== delimiter)) return null;
      fields.push(line.slice(start + 1, end - 1).replaceAll('""', '"'));
    } else {
      end = line.indexOf(delimiter, start);
      if (end < 0) end = line.length;
      const field = line.slice(start, end);
      if (field.includes('"')) return null;
      fields.push(field);
    }
  }
  return fields;
}

/** `line.split`, which costs more because it leaves compiled code. */
function splitPlain(line: string, delimiter: string): string[] {
  const fields: string[] = [];
  const code = delimiter.charCodeAt(0);
  let start = 0;
  for (
    let end;
    (end = line.charCodeAt(start) === code ? start : line.indexOf(delimiter, start)) >= 0;
    start = end + 1
  )
    fields.push(line.slice(start, end));
  fields.push(line.slice(start));
  return fields;
}

function splitFields(line: string, delimiter: string): string[] {
  if (!line.includes('"')) return splitPlain(line, delimiter);
  try {
    return splitRegular(line, delimiter) ?? parse(line, { delimiter, trim: true })[0];
  } catch (error) {
    throw new InputError(`its quotes do not pair up (${messageOf(error).split(":")[0].toLowerCase()}).`);
  }
}

function text(field: string, column: FaultColumn): string {
  if (field === "") return field;
  if (field.includes("\ufffd")) throw new InputError(`${column} is not UTF-8. Save the file as CSV UTF-8.`);
  return unprotectFormula(field.trim());
}

function count(field: string, column: FaultColumn): number {
  if (DIGITS.test(field)) return Number(field);
  // 1.5522E+04 still has every digit, and 1.55E+04 does not.
  const [, decimals = "", exponent = "0"] = /\d(?:[.,](\d+))?e\+?(\d+)/i.exec(field) ?? [];
  if (decimals.length < Number(exponent))
    throw new InputError(`${column} is ${field}, which a spreadsheet has rounded. Use the original file.`);
  return parseCount(field, column);
}

function countOrNull(field: string, column: FaultColumn): number | null {
  return field.trim() === "" ? null : count(field, column);
}

function quadword(field: string, column: FaultColumn): bigint {
  if (column === "value" && field.length === 1 && field >= "0" && field <= "9") return BigInt(Number(field));
  if (HEX.test(field.trim())) return BigInt(field);
  if (column === "value" && /^\s*\d{1,3}(\.0+)?\s*$/.test(field)) return BigInt(Number(field));
  throw new InputError(`${column} is "${field}", not a hexadecimal number such as 0x1f00.`);
}

function oneOf<Name extends string>(field: string, column: FaultColumn, names: readonly Name[]): Name {
  const name = names[(names as readonly string[]).indexOf(field)] ?? findName(field, names);
  if (name === undefined) throw new InputError(`${column} is "${field}". ${suggestion(field, names)}`);
  return name;
}

/** Reads one line; null for a line with no content. Throws an InputError without the file and line. */
export type RowParser = (line: string) => FaultRow | null;

function rowParser(header: string[], delimiter: string, version: number, hasPhysical: boolean): RowParser {
  const columns = columnsOfFormat(version, hasPhysical);
  const at = Object.fromEntries(
    COLUMNS_WITH_PHYSICAL.map((column) => [column, header.indexOf(foldName(column))]),
  ) as Record<FaultColumn, number>;
  const missing = columns.filter((column) => at[column] < 0);
  if (missing.length > 0) throw new InputError(`the header lacks ${missing.join(", ")}.`);
  const repeated = columns.find((column) => header.lastIndexOf(foldName(column)) !== at[column]);
  if (repeated !== undefined) throw new InputError(`the header has ${repeated} twice.`);
  // Some spreadsheets drop a row's empty last fields, and decided_by is the last that is never empty.
  const fewestFields = Math.max(at.id, at.outcome, at.decided_by) + 1;

  return (line) => {
    const fields = splitFields(line, delimiter);
    if ((fields[at.id] ?? "").trim() === "" && fields.every((field) => field.trim() === "")) return null;
    if (fields.length !== header.length) {
      if (fields.length < fewestFields || fields.slice(header.length).some((field) => field.trim() !== ""))
        throw new InputError(`it has ${fields.length} fields, and the header has ${header.length}.`);
      while (fields.length < header.length) fields.push("");
    }
    const workload = text(fields[at.workload], "workload");
    const row: FaultRow = {
      id: count(fields[at.id], "id"),
      workload,
      kind: oneOf(fields[at.kind], "kind", FAULT_KINDS),
      region: oneOf(fields[at.region], "region", REGIONS),
      cell: text(fields[at.cell], "cell"),
      symbol: text(fields[at.symbol], "symbol"),
      address: quadword(fields[at.address], "address"),
      time: count(fields[at.time], "time"),
      value: quadword(fields[at.value], "value"),
      outcome: oneOf(fields[at.outcome], "outcome", OUTCOMES),
      detail: text(fields[at.detail], "detail"),
      decidedBy: text(fields[at.decided_by], "decided_by"),
      evidence: text(fields[at.evidence], "evidence"),
      latency: countOrNull(fields[at.latency], "latency"),
      recoveryTime: countOrNull(fields[at.recovery_time], "recovery_time"),
      leakedBytes: countOrNull(fields[at.leaked_bytes], "leaked_bytes"),
      endedBy: "",
      source: "",
      owner: "",
      moreFaults: [],
    };
    // In format 1, columns of these names are the user's own.
    if (version > 1) {
      if (fields[at.ended_by].trim() !== "") row.endedBy = oneOf(fields[at.ended_by], "ended_by", ["budget"]);
      row.source = text(fields[at.source], "source");
      row.owner = text(fields[at.owner], "owner");
      row.moreFaults = parseMoreFaults(fields[at.more_faults], workload);
      const wordBytes = countOrNull(fields[at.word_bytes], "word_bytes");
      if (wordBytes !== null && (row.kind !== "word" || wordBytes < 1 || wordBytes > 8))
        throw new InputError(`word_bytes is ${wordBytes}, but only a word has it, and then from 1 to 8.`);
      if (wordBytes !== null) row.wordBytes = wordBytes;
    }
    if (hasPhysical && fields[at.physical].trim() !== "")
      row.physical = Number(quadword(fields[at.physical], "physical"));
    if (row.kind === "register-flip") row.register = text(fields[at.register], "register").toLowerCase();
    return row;
  };
}

/** The parser for the rows below `line`, or null if that is no header but, say, a title. */
export function parserForHeader(
  line: string,
  version = RESULT_FORMAT_VERSION,
  hasPhysical = false,
): RowParser | null {
  for (const delimiter of DELIMITERS) {
    const header = line.split(delimiter).map((name) => foldName(name.replaceAll('"', "")));
    if (FAULT_COLUMNS.filter((column) => header.includes(foldName(column))).length >= 3)
      return rowParser(header, delimiter, version, hasPhysical);
  }
  return null;
}

function ownParser(version: number, hasPhysical: boolean): RowParser {
  return rowParser(columnsOfFormat(version, hasPhysical).map(foldName), ",", version, hasPhysical);
}

/** The rows that `encodeFaultRows` made these bytes of. */
export function* ownRows(csv: Uint8Array, hasPhysical = false): Generator<FaultRow> {
  const parseRow = ownParser(RESULT_FORMAT_VERSION, hasPhysical);
  // Line by line, since one string of a whole batch would outlive a collection and pile up in the old generation.
  const lines = Buffer.from(csv.buffer, csv.byteOffset, csv.length);
  for (let start = 0, end; (end = lines.indexOf(LINE_FEED, start)) !== -1; start = end + 1) {
    const row = parseRow(lines.toString("utf8", start, end));
    if (row !== null) yield row;
  }
}

export function parseOwnRows(csv: Uint8Array, hasPhysical = false): FaultRow[] {
  return [...ownRows(csv, hasPhysical)];
}

/** One whole line of faults.csv, of any format, without its header. */
export function parseLoneRow(line: string): FaultRow {
  const { length } = splitFields(line, ",");
  const hasPhysical = length === COLUMNS_WITH_PHYSICAL.length;
  const version = [1, RESULT_FORMAT_VERSION].find(
    (known) => columnsOfFormat(known, hasPhysical).length === length,
  );
  const row = version === undefined ? null : ownParser(version, hasPhysical)(line);
  if (row !== null) return row;
  throw new InputError(
    `expected a fault's keys, or a whole line of faults.csv in single quotes. Such a line has ${FAULT_COLUMNS.length} fields, and this has ${length}.`,
  );
}
