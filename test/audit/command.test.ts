import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { beforeAll, expect, test } from "vitest";
import { auditBudget } from "../../src/audit/budget.js";
import { auditLabels } from "../../src/audit/labels.js";
import { drawStrata } from "../../src/audit/sample.js";
import { readFaultRows } from "../../src/results/read-faults.js";
import { packagePath } from "../../src/support/paths.js";
import { manifestOf } from "../campaign/support.js";
import { theseusFi } from "../support/cli.js";
import { scratchFolders } from "../support/tools.js";

const newFolder = scratchFolders();
const read = (folder, file) => readFileSync(join(folder, file), "utf8");
const recordsOf = (folder, file) => parse(read(folder, file), { columns: true });

function campaign(...flags: string[]): string {
  const folder = join(newFolder(), "run");
  expect(theseusFi(["campaign", "--out", folder, "--workers=1", ...flags]).status).toBe(0);
  return folder;
}

let folder: string;
/** The budget leaves no room to do the work twice, so it ends some runs that would recover. */
beforeAll(() => {
  folder = campaign("--workload=fs", "--region=text", "--kind=word", "--faults=300", "--budget=600000");
});

test("audit writes a verdict for each sampled label, its controls, and how it was made", () => {
  const faults = read(folder, "faults.csv");
  const { status, stdout } = theseusFi(["audit", folder, "--sample", "2", "--seed", "x"]);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^incomplete-unwinding +2 /m)]);
  expect(read(folder, "audit.csv")).toMatch(/^id,outcome,detail,intervention,outcome_after,confirmed\n/);
  const verdicts = recordsOf(folder, "audit.csv");
  const rows = [...readFaultRows(folder)];
  for (const { id, outcome, detail, confirmed } of verdicts) {
    expect(rows[Number(id)]).toMatchObject({ outcome, detail });
    expect(confirmed).toMatch(/^(true|false)$/);
  }
  const record = JSON.parse(read(folder, "audit.json"));
  const { imageHash, toolVersion } = manifestOf(folder);
  expect(record).toMatchObject({
    formatVersion: 1,
    toolVersion,
    imageHash,
    sample: 2,
    seed: "x",
    complete: true,
  });
  for (const { outcome, population, confirmed } of record.labels) {
    expect(population).toBe(rows.filter((row) => row.outcome === outcome).length);
    expect(confirmed ?? 0).toBe(
      verdicts.filter((row) => row.outcome === outcome && row.confirmed === "true").length,
    );
  }
  const sampled = record.labels.reduce((sum, label) => sum + label.sampled, 0);
  expect(recordsOf(folder, "audit-controls.csv").length).toBe(2 * sampled);
  expect(read(folder, "faults.csv")).toBe(faults);
});

test("the test of the budget finds the runs that a short budget kept from recovering", async () => {
  const audit = await auditBudget({ folder, size: 8, seed: "1" });
  const recovered = recordsOf(folder, "audit-budget.csv").filter((row) =>
    /^re(start|load)/.test(row.outcome_after),
  );
  expect(recovered.length).toBeGreaterThan(0);
  expect(audit.rise!.value).toBeCloseTo(((recovered.length / 8) * audit.population) / audit.manifested);
});

test("an audit that is interrupted keeps the runs that it has finished, and says that it is partial", async () => {
  const controller = new AbortController();
  await auditLabels({
    folder,
    size: 5,
    seed: "1",
    signal: controller.signal,
    onProgress: () => controller.abort(),
  });
  expect(JSON.parse(read(folder, "audit.json")).complete).toBe(false);
  expect(recordsOf(folder, "audit-controls.csv").length).toBe(2);
});

test("a folder of another version is refused with the version to install, and nothing is written", () => {
  const old = join(newFolder(), "old");
  cpSync(packagePath("test/results/version-1"), old, { recursive: true });
  const files = readdirSync(old);
  const { status, stderr } = theseusFi(["audit", old]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("Install theseus-fi 0.1.0")]);
  expect(readdirSync(old)).toEqual(files);
});

test("a system whose labels name no cause is refused", async () => {
  const request = {
    folder: campaign(packagePath("campaigns/ipc-microkernel.yaml"), "--faults=1"),
    size: 1,
    seed: "1",
  };
  await expect(auditLabels(request)).rejects.toThrow("microkernel, whose labels name no cause");
});

test("every row is as likely to be sampled as any other", () => {
  const rows = Array.from({ length: 10 }, (_, id) => ({ id }));
  const hits = rows.map(() => 0);
  for (let seed = 0; seed < 2000; seed++)
    for (const { id } of drawStrata(rows, () => "all", { size: 3, seed: `${seed}` }).get("all")!.rows)
      hits[id]++;
  // Each count is binomial, with a mean of 600 and a standard deviation of 20.5.
  for (const count of hits) expect(Math.abs(count - 600)).toBeLessThan(80);
});
