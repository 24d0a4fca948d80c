import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseOwnRows } from "../../src/results/fault-parser.js";
import { readFaultRows } from "../../src/results/read-faults.js";
import { readManifest } from "../../src/results/read-manifest.js";
import { type FaultRow, OUTCOMES } from "../../src/results/row.js";
import { REGIONS } from "../../src/results/settings.js";
import { encodeFaultRows } from "../../src/results/write-faults.js";
import { InputError } from "../../src/support/errors.js";
import { packagePath } from "../../src/support/paths.js";
import { theseusFi } from "../support/cli.js";
import { scratchFolders } from "../support/tools.js";

/** Written by theseus-fi 0.1.0, with an earlier kernel. Never regenerate it: users have such folders. */
const VERSION_1 = packagePath("test/results/version-1");
const scratch = scratchFolders();
const csv = readFileSync(join(VERSION_1, "faults.csv"), "utf8");
const manifest = JSON.parse(readFileSync(join(VERSION_1, "campaign.json"), "utf8"));
const table: string[][] = parse(csv);

function folderWith(files: Record<string, string | Uint8Array>, folder = scratch()) {
  cpSync(VERSION_1, folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

const rowsOf = (folder: string) => [...readFaultRows(folder)];
const withField = (row: number, column: string, field: string) =>
  stringify(table.with(row, table[row].with(table[0].indexOf(column), field)));

describe("a result folder of format version 1", () => {
  it("gives the rows that a plain CSV parser finds", () => {
    const records: Record<string, string>[] = parse(csv, { columns: true });
    expect(rowsOf(VERSION_1)).toMatchObject(
      records.map(({ id, workload, symbol, address, time, value, outcome, evidence, latency }) => ({
        ...{ workload, symbol, outcome, evidence },
        ...{ id: Number(id), address: BigInt(address), time: Number(time), value: BigInt(value) },
        latency: latency === "" ? null : Number(latency),
      })),
    );
  });

  it("opens in report and compare", () => {
    const folder = folderWith({});
    expect(theseusFi(["report", folder]).status).toBe(0);
    const counts = (path: string) =>
      parse(readFileSync(join(path, "table1.csv"))).map((row: string[]) => row.slice(0, 2));
    expect(counts(folder)).toEqual(counts(VERSION_1));
    expect(theseusFi(["compare", VERSION_1, folder, "--out", scratch()]).status).toBe(0);
  });
});

describe("faults.csv, saved again by a spreadsheet", () => {
  it.each<[string, string | Uint8Array]>([
    ["with a byte-order mark and CRLF", `\ufeff${csv.replaceAll("\n", "\r\n")}`],
    ["as UTF-16 with tabs", Buffer.from(`\ufeff${stringify(table, { delimiter: "\t" })}`, "utf16le")],
    ["with semicolons", `sep=;\n${stringify(table, { delimiter: ";" })}`],
    ["with every field quoted", stringify(table, { quoted: true, quoted_empty: true })],
    ["with a title and empty rows", `My results,,\n\n${csv},,,\n\n`],
    [
      "with columns moved and added",
      stringify(table.map((row, index) => [index ? "" : "notes", ...row.toReversed()])),
    ],
    ["without empty last fields or a last newline", csv.replace(/,+$/gm, "").trimEnd()],
    ["with an exponent that keeps every digit", withField(1, "time", "1.5522E+04")],
    ["with thousands marked", withField(1, "time", Number(table[1][7]).toLocaleString("en-US"))],
  ])("reads the same %s", (_, content) => {
    expect(rowsOf(folderWith({ "faults.csv": content }))).toEqual(rowsOf(VERSION_1));
  });

  it.each([
    ["sorted", stringify([table[0], ...table.slice(1).reverse()]), /faults\.csv:2: .*sorted/],
    ["cut short", stringify(table.slice(0, -3)), /cut short/],
    ["with a rounded number", withField(2, "time", "1.23E+05"), /faults\.csv:3: time .*rounded/],
    [
      "with an address as a number",
      withField(2, "address", "1.84467E+19"),
      /faults\.csv:3: address .*not a hexadecimal/,
    ],
    ["with an edited outcome", withField(2, "outcome", "unsupported"), /was edited/],
    ["without a column", stringify(table.map((row) => row.slice(1))), /faults\.csv:1: the header lacks id/],
    [
      "in a legacy code page",
      Buffer.from(withField(1, "symbol", "größe"), "latin1"),
      /faults\.csv:2: symbol is not UTF-8/,
    ],
  ])("is refused by cause when %s", (_, content, message) => {
    expect(() => rowsOf(folderWith({ "faults.csv": content }))).toThrow(message);
  });
});

it.each([
  [{ formatVersion: 3 }, /format version 3.*Upgrade/],
  [{ rows: manifest.rows - 1 }, /damaged at counts/],
  [{ settings: { ...manifest.settings, faults: 999 } }, /damaged at complete/],
  [{ workloadCounts: {} }, /damaged at workloadCounts/],
  [{ userCells: [{ workload: "x", file: "../x.o", sha256: "" }] }, /damaged at userCells\.0\.file/],
])("refuses a campaign.json with a flaw (%#)", (changes, message) => {
  expect(() =>
    readManifest(folderWith({ "campaign.json": JSON.stringify({ ...manifest, ...changes }) })),
  ).toThrow(message);
});

it("gives rows or an InputError, however a folder's files are mutated", () => {
  const folder = scratch();
  const originals = { "faults.csv": csv, "campaign.json": JSON.stringify(manifest) };
  const names = fc.constantFrom("faults.csv" as const, "campaign.json" as const);
  const pieces = fc.constantFrom(...'",;\n\r\0-.e9{[', "", "0x", "null");
  let refused = 0;
  const property = fc.property(names, fc.nat(), fc.nat(5), pieces, (name, at, removed, inserted) => {
    const start = at % originals[name].length;
    const mutant = originals[name].slice(0, start) + inserted + originals[name].slice(start + removed);
    try {
      rowsOf(folderWith({ [name]: mutant }, folder));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refused++;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(refused).toBeGreaterThan(150);
});

it("writes any name as text that reads back, and never as a formula", () => {
  const name = fc
    .string({ unit: fc.constantFrom(..."=+-@'\",; aé<"), maxLength: 6 })
    .map((text) => text.trim());
  const quadword = fc.bigInt(0n, 2n ** 64n - 1n);
  const countOrNull = fc.option(fc.nat());
  const row: fc.Arbitrary<FaultRow> = fc.record({
    ...{
      id: fc.nat(),
      time: fc.nat(),
      address: quadword,
      value: quadword,
      kind: fc.constant("word" as const),
    },
    ...{ workload: name, cell: name, symbol: name, detail: name, decidedBy: name, evidence: name },
    ...{ region: fc.constantFrom(...REGIONS), outcome: fc.constantFrom(...OUTCOMES) },
    ...{ latency: countOrNull, recoveryTime: countOrNull, leakedBytes: countOrNull },
    ...{ endedBy: fc.constantFrom("", "budget"), source: name, owner: name, moreFaults: fc.constant([]) },
  });
  const property = fc.property(row, (written) => {
    const bytes = encodeFaultRows([written]);
    expect(parseOwnRows(bytes)).toEqual([written]);
    expect(stringify(parse(Buffer.from(bytes)))).toBe(Buffer.from(bytes).toString());
    expect(parse(Buffer.from(bytes))[0].filter((field: string) => /^[=+\-@]/.test(field))).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
