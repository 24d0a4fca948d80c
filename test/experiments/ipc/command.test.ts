import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, it } from "vitest";
import { packagePath } from "../../../src/support/paths.js";
import { browserPages, overflowingText, tableRows } from "../../support/browser.js";
import { theseusFi } from "../../support/cli.js";
import { lacks, scratchFolders } from "../../support/tools.js";

const scratch = scratchFolders();
const NAMES = "s1 s2 s3 s4 s5 s6 s7 r1 r2 r3 r4 r5 r6".split(" ");

function rowsOf(path: string): Record<string, string>[] {
  return parse(readFileSync(path), { columns: true });
}

describe("ipc", () => {
  let folder: string;
  let stdout: string;
  let rows: Record<string, string>[];
  beforeAll(() => {
    folder = join(scratch(), "out");
    const run = theseusFi(["ipc", "--out", folder]);
    expect(run.status, run.stderr).toBe(0);
    stdout = run.stdout;
    rows = rowsOf(join(folder, "ipc.csv"));
  });
  const count = (system: string, column: string, value: string) =>
    rows.filter((row) => row.system === system && row[column] === value).length;

  it("writes a row for each case and system", () => {
    expect(Object.keys(rows[0]).slice(0, 6)).toEqual([
      "case",
      "system",
      "outcome",
      "lost",
      "duplicated",
      "published",
    ]);
    expect(rows.map((row) => `${row.case} ${row.system}`)).toEqual(
      NAMES.flatMap((name) => [`${name} theseus`, `${name} microkernel`]),
    );
  });

  it("carries the paper's totals", () => {
    expect([count("theseus", "published", "recovered"), count("theseus", "published", "hung")]).toEqual([
      11, 2,
    ]);
    expect(["crashed", "message-lost"].map((value) => count("microkernel", "published", value))).toEqual([
      11, 2,
    ]);
  });

  it("gives the CSV's totals in the terminal and on the page, and says that the microkernel is a model", () => {
    const [ours, model] = ["theseus", "microkernel"].map((system) => count(system, "outcome", "recovered"));
    for (const text of [stdout.replaceAll("\n", " "), readFileSync(join(folder, "report.html"), "utf8")]) {
      expect(text).toContain(
        `recovers from ${ours} of 13 IPC faults, and our model microkernel from ${model} of 13`,
      );
      expect(text).toContain("our own model, not MINIX 3");
    }
    expect(rows[1].executed_on).toContain("not MINIX 3");
  });

  it("reproduces the reference results", () => {
    expect(rows).toEqual(rowsOf(packagePath("results/reference/ipc/ipc.csv")));
  });

  describe.skipIf(lacks("chromium"))("in Chromium", () => {
    const open = browserPages();
    it.each([1200, 380])("has a page that fits %i pixels and shows the CSV's outcomes", async (width) => {
      const page = await open(join(folder, "report.html"), { viewport: { width, height: 800 } });
      const shown = (await tableRows(page, "outcomes")).slice(0, NAMES.length);
      expect(shown.flatMap((cells) => [cells[1], cells[4]])).toEqual(
        rows.map((row) => row.outcome + (row.outcome === row.other_order_outcome ? "" : "*")),
      );
      expect(await overflowingText(page)).toEqual([]);
    });
  });

  it("does not overwrite them unasked", () => expect(theseusFi(["ipc", "--out", folder]).status).toBe(2));
});

describe("ipc --case", () => {
  it("tells the story in order, in any letter case, and writes nothing", () => {
    const cwd = scratch();
    const { status, stdout } = theseusFi(["ipc", "--case", "S6"], { cwd });
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /FAULT[^]*sender is restarted[^]*budget runs out[^]*0 to 5 arrive[^]*FAULT[^]*Panic/,
    );
    expect(existsSync(join(cwd, "results"))).toBe(false);
  });

  it("shows the reset with the cure on, in the order that is asked for", () => {
    const { stdout } = theseusFi([
      "ipc",
      "--case",
      "s6",
      "--cure",
      "--system",
      "theseus",
      "--order",
      "sender-first",
    ]);
    expect(stdout).toMatch(/sender first: recovered[^]*resets the channel[^]*has all its messages/);
    expect(stdout).not.toContain("s6 on our model microkernel");
  });

  it("lists the known cases for an unknown one", () => {
    const folder = join(scratch(), "out");
    const { status, stderr } = theseusFi(["ipc", "--case", "s9", "--out", folder]);
    expect(status).toBe(2);
    expect(stderr).toContain(`"s9" is unknown. The cases are ${NAMES.join(", ")}.`);
    expect(existsSync(folder)).toBe(false);
  });

  it("is needed for --order", () => expect(theseusFi(["ipc", "--order", "sender-first"]).status).toBe(2));
});
