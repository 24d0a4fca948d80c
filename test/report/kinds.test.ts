// Scaling by each kind's own fault space, and the verdicts that rest on it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import seedrandom from "seedrandom";
import { expect, test } from "vitest";
import { MEASURES } from "../../src/report/compare/measures.js";
import { standingsOf } from "../../src/report/compare/standings.js";
import { scaleOf } from "../../src/report/statistics/scaled.js";
import { readManifest } from "../../src/results/read-manifest.js";
import type { FaultKind } from "../../src/results/settings.js";
import { emptyCounts } from "../../src/results/tally.js";
import { scratchFolders } from "../support/tools.js";
import { compareCampaigns, writeCampaignReport } from "./support.js";
import { readCsv, type Recipe, rowsOf, writeSyntheticFolder } from "./synthetic.js";

const scratch = scratchFolders();

type Kinds = Partial<Record<FaultKind, { size: number; failed: number; weight?: number }>>;

/** One workload, with 1,000 faults of each kind. */
function campaign(kinds: Kinds, settings: Recipe["settings"] = {}): Recipe {
  const entries = Object.entries(kinds) as [FaultKind, NonNullable<Kinds[FaultKind]>][];
  const register = (kind: FaultKind) => (kind === "register-flip" ? { register: "rax", address: 0n } : {});
  return {
    ...rowsOf(
      entries.flatMap(([kind, { failed }]) => [
        [failed, { kind, ...register(kind), outcome: "hung-task" }],
        [1000 - failed, { kind, ...register(kind), outcome: "masked" }],
      ]),
    ),
    kindSizes: Object.fromEntries(entries.map(([kind, { size }]) => [kind, size])),
    settings: {
      workloads: ["fs"],
      kinds: Object.fromEntries(entries.map(([kind, { weight = 1 }]) => [kind, weight])),
      ...settings,
    },
  };
}

function compare(a: Recipe, b: Recipe) {
  const root = scratch();
  const comparison = compareCampaigns(
    Object.entries({ a, b }).map(([name, recipe]) => writeSyntheticFolder(join(root, name), recipe)),
  );
  comparison.write(root);
  const [[first, second], kinds] = [readCsv(root, "compare.csv"), readCsv(root, "compare-kinds.csv")];
  return { ...comparison, prose: comparison.text.replace(/\s+/g, " "), first, second, kinds };
}

test("a kind is scaled by its own space, in the report and in a comparison", () => {
  const recipe = campaign({ "register-flip": { size: 2e6, failed: 250 } });
  expect(compare(recipe, recipe).first).toMatchObject({
    scaled_failures: "500000",
    scaled_unit: "bits × instructions",
  });
  const [folder, exported] = [writeSyntheticFolder(scratch(), recipe), scratch()];
  writeCampaignReport(folder, exported);
  expect(readFileSync(join(exported, "scaled-counts.md"), "utf8")).toContain(
    "register-flip (bits × instructions) | 2.00e6 | 5.00e5",
  );
});

test("a kind with a small space counts by its weight, and not by its size", () => {
  const word = { size: 1e10, failed: 100, weight: 3 };
  const { first, second, kinds, prose } = compare(
    campaign({ word, skip: { size: 1e5, failed: 300 } }),
    campaign({ word, skip: { size: 2e5, failed: 300 } }),
  );
  // The baseline fails in 0.75 × 10% + 0.25 × 30% of its faults. The other takes skips twice as often.
  expect(Number(first.scaled_failures) / 1e10).toBeCloseTo(0.15, 12);
  expect(Number(second.failure_ratio)).toBeCloseTo(0.225 / 0.15, 12);
  expect(kinds.map((row) => [row.kind, row.unit, Number(row.scaled_failures), row.failure_verdict])).toEqual([
    ["word", "bytes × instructions", 1e9, ""],
    ["skip", "executed instructions", 3e4, ""],
    ["word", "bytes × instructions", 1e9, "unclear"],
    ["skip", "executed instructions", 6e4, "worse"],
  ]);
  expect(prose).toMatch(/Failures by kind.* skip a 300 3.00e4 .* b 300 6.00e4 .* worse/);
});

test("a gain in total does not hide a loss in one kind", () => {
  const { second, prose, losses } = compare(
    campaign({ word: { size: 1e9, failed: 600 }, "stuck-at": { size: 1e9, failed: 50 } }),
    campaign({ word: { size: 1e9, failed: 20 }, "stuck-at": { size: 1e9, failed: 110 } }),
  );
  expect(second).toMatchObject({ failure_verdict: "worse", overall_verdict: "mixed" });
  expect(prose).toMatch(/^Neither .* b has 80.0% fewer failures in all \(but more from stuck-at faults\)/);
  expect(losses(MEASURES)).toEqual([
    "b is significantly worse than a in scaled-failures, for stuck-at faults.",
  ]);
});

test("counts in different units are not set against each other", () => {
  const { second } = compare(
    campaign({ word: { size: 1e9, failed: 100 } }),
    campaign({ skip: { size: 1e3, failed: 100 } }),
  );
  expect(second).toMatchObject({ failure_ratio: "", failure_verdict: "unknown", overall_verdict: "unfair" });
});

test("with three faults a run, a target twice as large takes eight times the runs", () => {
  const [a, b] = [1e9, 2e9].map((size) => campaign({ word: { size, failed: 100 } }, { faultsPerRun: 3 }));
  const { second, kinds } = compare(a, b);
  expect(Number(second.failure_ratio)).toBeCloseTo(8, 12);
  expect(kinds).toEqual([]);
});

test("of equal kernels under five kinds, fewer than 1 in 20 is called worse", () => {
  const kinds = ["bit-flip", "word", "skip", "burst", "stuck-at"] as const;
  const recipe = campaign(
    Object.fromEntries(kinds.map((kind, i) => [kind, { size: 10 ** (3 + i), failed: 0 }])),
  );
  const template = readManifest(writeSyntheticFolder(scratch(), recipe));
  const random = seedrandom.alea("equal");
  const draw = (chance: number) => {
    let failed = 0;
    for (let run = 0; run < 200; run++) if (random() < chance) failed++;
    return { ...emptyCounts(), "hung-task": failed, masked: 200 - failed };
  };
  const sample = () => {
    const counts = Object.fromEntries(kinds.map((kind, i) => [kind, draw(0.02 + 0.06 * i)]));
    const manifest = { ...template, kindCounts: { fs: counts } };
    return { manifest, scale: scaleOf(manifest) };
  };
  const verdicts = Array.from(
    { length: 2000 },
    () => standingsOf(sample(), sample())["scaled-failures"].verdict,
  );
  const worse = verdicts.filter((verdict) => verdict === "worse").length / verdicts.length;
  expect(worse).toBeGreaterThan(0.02);
  expect(worse).toBeLessThan(0.05);
});
