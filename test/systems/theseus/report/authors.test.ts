import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { designOf } from "../../../../src/campaign/request.js";
import type { FaultRow } from "../../../../src/results/row.js";
import { packagePath } from "../../../../src/support/paths.js";
import { prebuiltCells } from "../../../../src/systems/compiled/guest-image.js";
import * as counterparts from "../../../../src/systems/theseus/report/counterparts.js";
import { departuresFromPaper } from "../../../../src/systems/theseus/report/paper.js";
import { writeCampaignReport } from "../../../report/support.js";
import { readCsv, type Recipe, writeSyntheticFolder } from "../../../report/synthetic.js";
import { scratchFolders } from "../../../support/tools.js";

const scratch = scratchFolders();

type Rows = [count: number, fields: Partial<FaultRow>][];

function report(groups: Rows, settings: Recipe["settings"] = {}) {
  const rows = groups.flatMap(([count, fields]) => Array<Partial<FaultRow>>(count).fill(fields));
  const edit = ({ id }: FaultRow) => ({
    region: "text" as const,
    time: 0,
    latency: 9,
    detail: "",
    ...rows[id],
  });
  const folder = writeSyntheticFolder(scratch(), { faults: rows.length, settings, edit });
  return { folder, prose: writeCampaignReport(folder).replace(/\s+/g, " ") };
}

const group = (kind: FaultRow["kind"], cell: string, recovered: number, manifested: number): Rows => [
  [recovered, { kind, cell, outcome: "reload-cell" }],
  [manifested - recovered, { kind, cell, outcome: "hung-task" }],
];

// The authors' six shares, in other proportions than theirs.
const THEIR_SHARES = [
  ...group("bit-flip", "heap", 120, 470),
  ...group("bit-flip", "fs_workload", 15, 27),
  ...group("word", "rendezvous", 10, 19),
  ...group("word", "message_stream", 175, 194),
  ...group("skip", "scheduler", 10, 13),
  ...group("skip", "spawn_workload", 26, 41),
];

test("each cell of the kernel has been given exactly one class", () => {
  const { NANO_CORE_CELLS, WORKLOAD_CELLS, LOADED_CELLS, CELLS_WITHOUT_COUNTERPART } = counterparts;
  const classed = [...NANO_CORE_CELLS, ...WORKLOAD_CELLS, ...LOADED_CELLS, ...CELLS_WITHOUT_COUNTERPART];
  expect(classed).toHaveLength(new Set(classed).size);
  const unclassed = prebuiltCells("theseus").filter(({ name }) => !classed.includes(name));
  expect(
    unclassed.map(({ name }) => name),
    "add these to src/systems/theseus/report/counterparts.ts",
  ).toEqual([]);
});

describe("the five steps", () => {
  test("take out other regions and nano_core, and give the authors' share where each group has theirs", () => {
    const { folder, prose } = report([
      ...THEIR_SHARES,
      [100, { kind: "word", region: "heap", cell: "", outcome: "hung-task" }],
      [30, { kind: "word", region: "rodata", cell: "heap", outcome: "hung-task" }],
      [6, { kind: "word", cell: "memory_routines", outcome: "hung-task" }],
      [50, { kind: "word", cell: "heap", outcome: "silent-corruption" }],
    ]);
    const steps = readCsv(folder, "authors.csv");
    expect(Object.keys(steps[0]).join()).toBe("step,manifested,recovered_share,ci_low,ci_high,basis");
    const byKinds = (74 * (135 / 497) + 346 * (185 / 213) + 197 * (36 / 54)) / 617;
    expect(steps.map((row) => [row.step, row.manifested, Number(row.recovered_share), row.basis])).toEqual([
      ["as-run", "900", expect.closeTo(356 / 900, 12), "measured"],
      ["loaded-text", "764", expect.closeTo(356 / 764, 12), "measured"],
      ["kinds", "764", expect.closeTo(byKinds, 12), "measured"],
      ["places", "764", expect.closeTo(428 / 617, 12), "inferred"],
      ["counting", "764", expect.closeTo(428 / 617, 12), "inferred"],
    ]);
    expect(Number(steps[0].ci_low)).toBeCloseTo(Number(readCsv(folder, "table1.csv")[0].ci_low), 12);
    expect(prose).toMatch(/Total manifested 900 .* as-run 900 39.6% .* places 764 69.4% [^a-z]*to.*inferred/);
    expect(readCsv(folder, "authors-groups.csv")[0]).toMatchObject({
      ...{ kind: "bit-flip", place: "kernel", recovered: "120", manifested: "470" },
      ...{ authors_recovered: "12", authors_manifested: "47" },
    });
  });

  test("count a wrong output as recovered, and leave out a hang without a sign but not a crash", () => {
    const place = { kind: "skip", cell: "scheduler" } as const;
    const { folder } = report([
      ...THEIR_SHARES,
      [4, { ...place, outcome: "wrong-output" }],
      [20, { ...place, outcome: "hung-task", latency: null, detail: "deadlock" }],
      [3, { ...place, outcome: "hung-task", latency: null, detail: "system-crash" }],
    ]);
    const [places, counting] = readCsv(folder, "authors.csv").slice(-2);
    expect([places.manifested, counting.manifested]).toEqual(["791", "771"]);
    expect(Number(places.recovered_share)).toBeCloseTo((308 + 156 * (10 / 40)) / 617, 12);
    expect(Number(counting.recovered_share)).toBeCloseTo((308 + 156 * (14 / 20)) / 617, 12);
  });

  test("count nothing that first shows after the work, whether it then recovers or fails", () => {
    const place = { kind: "skip", cell: "scheduler", workload: "graphics" } as const;
    const late = { ...place, time: 199_000, latency: 1000 };
    const { folder } = report([
      ...THEIR_SHARES,
      [30, { ...late, outcome: "hung-task", detail: "after-work" }],
      [10, { ...late, outcome: "restart-task" }],
      [7, { ...late, latency: 999, outcome: "hung-task", detail: "after-work" }],
    ]);
    const counting = readCsv(folder, "authors.csv")[4];
    expect(counting.manifested).toBe("771");
    expect(Number(counting.recovered_share)).toBeCloseTo((308 + 156 * (17 / 20)) / 617, 12);
  });

  test("say what counting the channels as the workloads' code would give", () => {
    const { prose } = report([...THEIR_SHARES, ...group("word", "heap", 0, 10)]);
    const moved = (428 - 80 - 175 + 194 * (185 / 213)) / 617;
    expect(prose).toContain(`Counted that way, “places” is ${(100 * moved).toFixed(1)}%`);
  });

  test("have no share where a group is empty, and name the group", () => {
    const { folder, prose } = report(THEIR_SHARES.slice(0, -2));
    const shares = readCsv(folder, "authors.csv").map(
      (row) => row.recovered_share + row.ci_low + row.ci_high,
    );
    expect(shares.map((fields) => fields === "")).toEqual([false, false, false, true, true]);
    expect(prose).toContain("These have none: skip in a workload's code.");
  });

  test.each<Recipe["settings"]>([{ workloads: ["fs"] }, { kinds: { word: 1 } }])(
    "are absent from a campaign with %j",
    (settings) => {
      const { folder } = report(group("word", "heap", 1, 2), settings);
      expect(existsSync(join(folder, "authors.csv"))).toBe(false);
      expect(readFileSync(join(folder, "report.html"), "utf8")).not.toContain("Beside the authors");
    },
  );
});

describe("departures from the paper", () => {
  const overrides = { keys: {}, locate: String, folder: "." };
  const settingsOf = async (name: string) =>
    (await designOf({ file: packagePath("campaigns", name), overrides })).settings;

  test("neither the paper's text nor the authors' artifact has one", async () => {
    for (const name of ["table1.yaml", "artifact.yaml"])
      expect(departuresFromPaper(await settingsOf(name))).toEqual([]);
  });

  test.each([
    [{ wordBytes: 2 }, "words of another size"],
    [{ bits: [7] }, "chosen bits"],
    [{ faultsPerRun: 2 }, "several faults"],
    [{ addresses: "resident" as const }, "all mapped memory"],
    [{ excludeCells: ["heap"] }, "a narrower target"],
    [{ regions: ["text" as const] }, "a narrower target"],
    [{ policy: "reload" as const }, "the reload policy"],
  ])("%j is one", async (change, words) => {
    expect(departuresFromPaper({ ...(await settingsOf("table1.yaml")), ...change })[0]).toContain(words);
  });
});
