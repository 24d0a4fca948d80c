import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { defaultSettings } from "../../src/campaign/defaults.js";
import { MEASURES } from "../../src/report/compare/measures.js";
import { DESCRIBED_SETTINGS } from "../../src/report/settings.js";
import { readManifest } from "../../src/results/read-manifest.js";
import type { FaultRow } from "../../src/results/row.js";
import type { CampaignSettings } from "../../src/results/settings.js";
import { packagePath } from "../../src/support/paths.js";
import { theseusFi } from "../support/cli.js";
import { scratchFolders } from "../support/tools.js";
import { compareCampaigns } from "./support.js";
import { exactly, readCsv, type Recipe, TARGET_BYTES, writeSyntheticFolder } from "./synthetic.js";

const scratch = scratchFolders();

/** Folders named after their keys, without faults.csv, as published results are. */
function folders(recipes: Record<string, Recipe>, root = scratch()) {
  return Object.entries(recipes).map(([name, recipe]) => {
    rmSync(join(writeSyntheticFolder(join(root, name), recipe), "faults.csv"));
    return join(root, name);
  });
}

function compare(recipes: Record<string, Recipe>) {
  const [comparison, out] = [compareCampaigns(folders(recipes)), scratch()];
  comparison.write(out);
  return { ...comparison, prose: comparison.text.replace(/\s+/g, " "), rows: readCsv(out, "compare.csv") };
}

const MIX = { "reload-cell": 600, "hung-task": 300, "silent-corruption": 100, masked: 1000 };

describe("the figures", () => {
  test("compare.csv has the promised columns, and the published interval of 56/70 − 48/80", () => {
    // The first worked example of Newcombe, Statistics in Medicine 17 (1998), page 873.
    const { rows } = compare({
      old: exactly({ "restart-task": 48, "hung-task": 32, masked: 20 }),
      new: exactly({ "reload-cell": 56, "wrong-output": 14, "silent-corruption": 30 }),
    });
    expect(Object.keys(rows[0]).slice(0, 7).join()).toBe(
      "campaign,faults,manifested,recovered_share,ci_low,ci_high,scaled_failures",
    );
    expect(rows).toMatchObject([
      { faults: "100", manifested: "80", recovered_share: "0.6", recovered_verdict: "" },
      {
        faults: "100",
        manifested: "70",
        recovered_share: "0.8",
        recovered_verdict: "better",
        silent_verdict: "worse",
      },
    ]);
    expect(Number(rows[1].recovered_difference_low)).toBeCloseTo(0.0524, 4);
    expect(Number(rows[1].recovered_difference_high)).toBeCloseTo(0.3339, 4);
  });

  test("each workload's failures are scaled by its own fault space", () => {
    const skewed: Recipe = {
      faults: 200,
      settings: { workloads: ["short", "long"] },
      instructions: (workload) => [1000, 9000][workload],
      edit: ({ id }) => ({
        workload: id < 100 ? "short" : "long",
        outcome: id < 50 || id >= 190 ? "hung-task" : "masked",
      }),
    };
    const { rows } = compare({ a: skewed, b: skewed });
    expect(Number(rows[0].scaled_failures)).toBeCloseTo(TARGET_BYTES * (0.5 * 1000 + 0.1 * 9000), 3);
    expect(rows[1]).toMatchObject({ failure_ratio: "1", failure_verdict: "unclear" });
  });

  test("a kernel that is only slower keeps its share and loses in scaled counts", () => {
    const { rows, prose } = compare({ quick: exactly(MIX, 1000), slow: exactly(MIX, 2000) });
    expect(rows[1]).toMatchObject({ recovered_difference: "0", failure_ratio: "2", silent_ratio: "2" });
    expect(prose).toMatch(
      /^quick is better than slow: slow has 2.00 times the failures, and 2.00 times the silent corruption\./,
    );
    expect(prose).toContain("slow 2,000 +100.0%");
  });

  test("among several campaigns, the finding names losses as well as gains", () => {
    const sturdy = exactly({ "reload-cell": 880, "hung-task": 20, "silent-corruption": 300, masked: 800 });
    expect(compare({ base: exactly(MIX), same: exactly(MIX), sturdy }).prose).toContain(
      "sturdy is better in one way and worse in another; same is not clearly different.",
    );
  });

  test("a part of a sweep is not scaled, since a sweep goes in order of address", () => {
    const sweep: Recipe = {
      ...exactly(MIX),
      settings: { workloads: ["fs"], plan: { mode: "sweep", times: 1 } },
    };
    const { rows } = compare({
      whole: sweep,
      partial: { ...sweep, rows: 700 },
      shard: { ...sweep, shard: { index: 1, count: 2 } },
    });
    expect(rows.map((row) => row.scaled_failures)).toEqual([String(0.15 * (TARGET_BYTES * 1000)), "", ""]);
  });

  test("a measure that cannot be judged counts as a loss", () => {
    const { losses } = compare({ base: exactly(MIX), empty: { ...exactly(MIX), rows: 0 } });
    expect(losses(MEASURES)).toEqual(
      MEASURES.map((measure) => `empty cannot be judged against base in ${measure}.`),
    );
  });
});

describe("warnings", () => {
  const warningsFor = (settings: Partial<CampaignSettings>, rows?: number) =>
    compareCampaigns(folders({ a: { faults: 300 }, b: { faults: 400, rows, settings } })).warnings;

  test.each<[string, Partial<CampaignSettings>]>([
    ["Workloads", { workloads: ["fs"] }],
    ["Kinds", { kinds: { "bit-flip": 1, word: 1, skip: 1 } }],
    ["Kinds", { skip: "instruction" }],
    ["Kinds", { wordBytes: 4 }],
    ["Kinds", { wordAlign: 1 }],
    ["Bits", { bits: [0] }],
    ["Registers", { registers: ["rip"] }],
    ["Faults in each run", { faultsPerRun: 2 }],
    ["Excluded cells", { excludeCells: ["heap"] }],
    ["Excluded symbols", { excludeSymbols: ["*drop"] }],
    ["Addresses", { addresses: "executed" }],
    ["Addresses", { addresses: "resident" }],
    ["Regions", { regions: ["text"] }],
    ["Cells", { cells: ["mem*"] }],
    ["Symbols", { symbols: ["*drop"] }],
    ["Addresses", { addresses: { window: 1 << 25 } }],
    ["Injection time", { time: { from: 0, to: 0 } }],
    ["Budget", { budget: 1000 }],
  ])("a difference in %s makes the comparison unfair", (label, settings) => {
    expect(warningsFor(settings)).toEqual([
      expect.stringContaining(`Comparing b with a is unfair. ${label}: `),
    ]);
  });

  test("the guest's settings, the seed, and the same method written another way do not", () => {
    const workloads = ["fs", "spawn", "graphics", "rendezvous-itc", "async-itc"];
    const kinds = { skip: 10, word: 20, "bit-flip": 20, burst: 0 };
    expect(
      warningsFor({ unwind: "async", watchdog: true, policy: "reload", seed: "9", workloads, kinds }),
    ).toEqual([]);
  });

  test("every setting is read by some description", () => {
    const settings = { ...defaultSettings(), kinds: { word: 1 } };
    const read = new Set<string | symbol>();
    const watched = new Proxy(settings, { get: (target, key) => (read.add(key), Reflect.get(target, key)) });
    for (const { describe } of DESCRIBED_SETTINGS) describe(watched);
    expect(Object.keys(settings).filter((key) => !read.has(key))).toEqual([]);
  });

  test("a folder of the first release is compared, and is said to follow other rules", () => {
    const old = packagePath("test/results/version-1");
    const { settings } = readManifest(old);
    const kindSizes = { "bit-flip": 5e9, word: 5e9, skip: 1e5 };
    const edit = ({ id }: FaultRow) => ({ workload: settings.workloads[id % settings.workloads.length] });
    const [current] = folders({
      current: { faults: 300, settings: { ...settings, faults: 300 }, kindSizes, edit },
    });
    const { warnings, text } = compareCampaigns([old, current]);
    expect(warnings).toEqual([expect.stringMatching(/unfair\. Version .* the rules differ/)]);
    expect(text.replace(/\s+/g, " ")).toMatch(
      /^This comparison is unfair.* all kinds stand for the same bytes/,
    );
  });

  test("a partial result is named as one", () => {
    expect(warningsFor({}, 200)).toEqual([expect.stringContaining("b: Partial result: 200 of 400")]);
  });
});

describe("the compare command", () => {
  const cwd = scratch();
  folders({ quick: exactly(MIX, 1000), "=slow": exactly(MIX, 2000) }, cwd);
  const run = (out: string, ...args: string[]) => theseusFi(["compare", ...args, "--out", out], { cwd });

  test("exits 1 on a loss only when asked, and still writes its files", () => {
    expect(run("plain", "quick", "=slow").status).toBe(0);
    expect(run("gain", "=slow", "quick", "--fail-on-loss").status).toBe(0);
    expect(run("share", "quick", "=slow", "--loss-in", "recovered-share").status).toBe(0);
    const { status, stderr } = run("loss", "quick", "=slow", "--fail-on-loss");
    expect(status).toBe(1);
    expect(stderr).toContain("=slow is significantly worse than quick in scaled-failures.");
    expect(readCsv(join(cwd, "loss"), "compare.csv").map((row) => row.campaign)).toEqual(["quick", "'=slow"]);
  });

  test.each([
    [["quick"], "from 2 to 24 result folders, not 1"],
    [["quick", "absent"], "absent does not exist"],
    [["quick", "quick", "--loss-in", "scaled-failure"], "scaled-failures"],
  ])("refuses %j and writes nothing", (args, message) => {
    expect(run("refused", ...args)).toEqual({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining(message),
    });
    expect(existsSync(join(cwd, "refused"))).toBe(false);
  });

  test("does not overwrite a campaign's page unasked", () => {
    writeFileSync(join(cwd, "quick", "report.html"), "kept");
    expect(run("quick", "quick", "=slow").status).toBe(2);
    expect(readFileSync(join(cwd, "quick", "report.html"), "utf8")).toBe("kept");
  });

  test("refuses counts that do not add up", () => {
    const [folder] = folders({ edited: exactly(MIX) });
    const file = join(folder, "campaign.json");
    writeFileSync(file, readFileSync(file, "utf8").replace('"hung-task":300', '"hung-task":30'));
    expect(() => compareCampaigns([folder, folder])).toThrow(/campaign\.json is damaged/);
  });
});
