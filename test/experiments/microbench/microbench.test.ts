import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { packagePath } from "../../../src/support/paths.js";
import { browserPages, overflowingText, tableRows } from "../../support/browser.js";
import { theseusFi } from "../../support/cli.js";
import { runInitCell } from "../../support/theseus.js";
import { lacks } from "../../support/tools.js";

const folder = mkdtempSync(join(tmpdir(), "microbench-"));
let rows: Record<string, string>[];
let stdout: string;

beforeAll(() => {
  const run = theseusFi(["microbench", "--out", folder]);
  expect(run.status, run.stderr).toBe(0);
  stdout = run.stdout;
  rows = parse(readFileSync(join(folder, "microbench.csv")), { columns: true });
});
afterAll(() => rmSync(folder, { recursive: true }));

function cost(variant: string, parameter: string | number): number {
  const row = rows.find((each) => each.variant === variant && each.parameter === String(parameter));
  return Number(row!.instructions_per_op);
}

describe("microbench", () => {
  it("writes a row for each measurement, and names its unit", () => {
    expect(Object.keys(rows[0]).slice(0, 4)).toEqual([
      "benchmark",
      "variant",
      "parameter",
      "instructions_per_op",
    ]);
    expect(new Set(rows.map((row) => row.benchmark))).toEqual(
      new Set(["mapping", "runqueue", "heap", "lmbench"]),
    );
    expect(stdout).toContain("not time on hardware");
  });

  it.each(["map", "remap", "unmap"])(
    "takes constant work to %s with MappedPages, and more with a tree",
    (step) => {
      expect(cost(`mapped-pages ${step}`, 4096) / cost(`mapped-pages ${step}`, 64)).toBeCloseTo(1, 1);
      expect(cost(`vma-tree ${step}`, 4096) / cost(`vma-tree ${step}`, 64)).toBeGreaterThan(1.05);
    },
  );

  it("searches every run queue only when tasks do not know theirs", () => {
    const growth = (variant: string, from: number, to: number) => cost(variant, to) - cost(variant, from);
    expect(growth("spill-free remove", 16, 32) / growth("spill-free remove", 8, 16)).toBeCloseTo(2, 1);
    expect(growth("spillful remove", 1, 72)).toBeCloseTo(0, 0);
  });

  it("pays for a lookup in the safe heap", () => {
    expect(cost("safe", "shbench")).toBeGreaterThan(cost("partially-safe", "shbench"));
  });

  it("runs each LMBench operation on all three systems", () => {
    for (const system of ["theseus", "theseus-static", "microkernel"])
      for (const operation of ["null-call", "context-switch", "task-creation", "mapping", "ipc"])
        expect(cost(system, operation)).toBeGreaterThan(1);
  });

  it("refuses an unknown benchmark", () => {
    const { status, stderr } = theseusFi(["microbench", "--benchmark", "heaps"]);
    expect([status, stderr]).toEqual([2, expect.stringContaining("heap")]);
  });
});

it("keeps the red-black tree ordered and balanced through seeded insertions and removals", () => {
  const cells = ["test/experiments/microbench/cells/tree_cases.ts", "test/kernel/cells/findings.ts"];
  expect(runInitCell(cells.map((cell) => packagePath(cell)))).toMatch(
    /^black height=[3-6]\ndefects=0\nleaked=0\n$/,
  );
});

describe.skipIf(lacks("chromium"))("its page", () => {
  const open = browserPages();

  it("shows the CSV's figures, and fits a narrow window", async () => {
    const page = await open(join(folder, "report.html"), { viewport: { width: 380, height: 800 } });
    expect((await tableRows(page, "heap"))[0].at(-1)).toBe(cost("safe", "threadtest").toFixed(0));
    expect(await overflowingText(page)).toEqual([]);
  });
});
