import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { theseusFi } from "../../support/cli.js";
import { lacks, scratchFolders } from "../../support/tools.js";

const scratch = scratchFolders();

/** Runs on a campaign of one workload, and returns the rows by their measure. */
function bench(...flags: string[]) {
  const folder = scratch();
  writeFileSync(join(folder, "small.yaml"), "workloads: [fs]\n");
  const { status, stdout, stderr } = theseusFi(["bench", "small.yaml", "--out", "out", ...flags], {
    cwd: folder,
  });
  expect(status, stderr).toBe(0);
  const csv = readFileSync(join(folder, "out", "bench.csv"), "utf8");
  expect(csv.split("\n")[0]).toBe("measure,ours,baseline,baseline_name,unit,ratio");
  const rows = parse<{ measure: string; ours: number; baseline: number; ratio: number }>(csv, {
    columns: true,
    cast: true,
  });
  for (const { ours, baseline, ratio } of rows) expect(ratio / (ours / baseline)).toBeCloseTo(1, 2);
  return { stdout, rows: Object.fromEntries(rows.map((row) => [row.measure, row])) };
}

describe.skipIf(lacks("qemu-system-x86_64"))("bench, beside QEMU", () => {
  test("a campaign outruns QEMU with GDB, which really runs the same faults", () => {
    const { rows, stdout } = bench(
      "--parts",
      "faults",
      "--faults",
      "2000",
      "--qemu-faults",
      "4",
      "--workers",
      "1",
    );
    expect(Object.keys(rows)).toEqual(["faults-per-second", "faults-per-second-against-snapshots"]);
    expect(rows["faults-per-second"].ratio).toBeGreaterThan(2);
    expect(stdout.match(/our outcome for [1-4] of 4 faults/g)).toHaveLength(2);
  });

  test("each 32-bit mode is set beside 64-bit mode", () => {
    const { rows } = bench("--parts", "modes");
    expect(Object.keys(rows)).toEqual(
      ["protected", "paged", "compatibility"].map((mode) => `instructions-per-second-in-${mode}-mode`),
    );
  });

  test("the long computation gives QEMU's result, and translation speeds it up", () => {
    const { rows } = bench("--parts", "instructions");
    expect(rows["instructions-per-second"].ours).toBeGreaterThan(
      1.5 * rows["interpreted-instructions-per-second"].ours,
    );
  });
});

describe("bench", () => {
  test("compares rows without shortcuts and without the translator, and credits each shortcut", () => {
    const { rows, stdout } = bench("--parts", "shortcuts,translator", "--compared-faults", "300");
    expect(stdout).toContain("300 of 300 faults have the same row with and without shortcuts");
    expect(stdout).toContain("300 of 300 faults have the same row with the translator on and off");
    expect(rows["faults-per-second-with-pruning"].ratio).toBeGreaterThan(1.5);
    expect(rows).toHaveProperty("faults-per-second-with-checkpoints");
  });

  test("times whole campaigns by their version, their workers and their size", () => {
    const other = scratch();
    mkdirSync(join(other, "dist/cli"), { recursive: true });
    writeFileSync(join(other, "package.json"), '{ "name": "theseus-fi", "version": "0.0.7" }');
    writeFileSync(
      join(other, "dist/cli/main.js"),
      'require("fs").appendFileSync(`${__dirname}/calls`, `${process.argv.slice(2, 8).join(" ")}\\n`);',
    );
    const { rows, stdout } = bench(
      ...["--parts", "workers,start-up,scaling", "--other-version", other],
      ...["--faults", "100", "--workers", "2", "--repeat", "1"],
    );
    expect(readFileSync(join(other, "dist/cli/calls"), "utf8")).toBe(
      "campaign small.yaml --faults 1000 --workers 2\ncampaign small.yaml --faults 100 --workers 2\n",
    );
    expect(stdout).toContain("theseus-fi 0.0.7");
    // One campaign of 1,000 faults serves three parts.
    const { ours } = rows["seconds-for-1000-faults"];
    expect(rows["seconds-for-1000-faults-against-version"].ours).toBe(ours);
    expect(rows["seconds-for-10-times-the-faults"].ours).toBe(ours);
    expect(Object.keys(rows)).toEqual([
      "faults-per-second-against-version",
      "seconds-for-1000-faults-against-version",
      "faults-per-second-with-2-workers",
      "seconds-for-1000-faults",
      "seconds-for-10-times-the-faults",
      "memory-for-10-times-the-faults",
    ]);
    // Node alone takes more than this.
    expect(rows["memory-for-10-times-the-faults"].baseline).toBeGreaterThan(30);
  });

  test.each([
    [["--parts", "shortcut"], 2, "shortcuts"],
    [["--faults", "-5"], 2, "is negative"],
    [["--parts", "peer"], 2, "needs --faultfinder"],
    [["--faultfinder", "missing"], 2, "cannot run missing"],
    [["--other-version", "missing"], 2, "no package.json of theseus-fi"],
    [["--peer-bits", "9-3"], 2, "no range of bits"],
    [["missing.yaml"], 2, "missing.yaml"],
    [["--parts", "instructions"], 1, "apt install qemu-system-x86"],
  ])("without QEMU, %j ends with %i and writes nothing", (flags, exitCode, message) => {
    const out = join(scratch(), "out");
    const { status, stderr } = theseusFi(["bench", ...flags, "--out", out], { env: { PATH: scratch() } });
    expect([status, stderr]).toEqual([exitCode, expect.stringContaining(message)]);
    expect(existsSync(out)).toBe(false);
  });
});
