import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { describe, expect, it } from "vitest";
import { reopenCampaign } from "../../src/campaign/open.js";
import { type FaultRow, readResults, runCampaign, streamCampaign } from "../../src/index.js";
import { FAILED_OUTCOMES, RECOVERED_OUTCOMES } from "../../src/results/row.js";
import { packagePath } from "../../src/support/paths.js";
import { theseusFi } from "../support/cli.js";
import { scratchFolders } from "../support/tools.js";
import { editManifest, FLAGS, manifestOf, resultsIn, SETTINGS } from "./support.js";

const scratch = scratchFolders();

async function firstRows(rows: AsyncIterable<FaultRow>, count = Infinity) {
  const taken = [];
  for await (const row of rows) if (taken.push(row) === count) break;
  return taken;
}

describe("the campaign command", () => {
  it("writes a new folder, with Table 1 on standard output and progress on standard error", async () => {
    const cwd = scratch();
    const guest = "--unwind async --watchdog --hardening reclaim-locks --cpus 2 --policy reload".split(" ");
    const { status, stdout, stderr } = theseusFi(["campaign", "--faults", "0.1k", ...FLAGS, ...guest], {
      cwd,
    });
    expect(stderr).toMatch(/100\/100 faults, [\d,.]+\/s, 0 s left/);
    expect(status).toBe(0);
    expect(stdout).toMatch(/Recovered.*461/);
    const folder = join(cwd, /Writing to (results\/runs\/.*)/.exec(stderr)![1]);
    expect(manifestOf(folder)).toMatchObject({
      rows: 100,
      complete: true,
      settings: { unwind: "async", watchdog: true, hardening: ["reclaim-locks"], cpus: 2, policy: "reload" },
    });

    // The campaign made its report from the rows as they came, and `report` reads them from the file.
    const page = readFileSync(join(folder, "report.html"), "utf8");
    expect(theseusFi(["report", relative(cwd, folder)], { cwd }).status).toBe(0);
    expect(readFileSync(join(folder, "report.html"), "utf8")).toBe(page);

    const { folder: again } = await runCampaign({ file: join(folder, "campaign.json"), out: scratch() });
    expect(resultsIn(again)).toEqual(resultsIn(folder));
  });

  it("shows the fault space and an estimate in a dry run, and writes nothing", () => {
    const cwd = scratch();
    const { status, stdout } = theseusFi(["campaign", "--dry-run", "--faults=50", ...FLAGS], { cwd });
    expect(status).toBe(0);
    expect(stdout).toMatch(/^spawn +[\d,]+ +[\d,]+/m);
    expect(stdout).toMatch(/Estimate: about \d+ s for 50 faults/);
    expect(readdirSync(cwd)).toEqual([]);
  });
});

it.each([
  ["workloads: [fs]\ncells: [heap, haep*]", /c\.yaml:2: cells: "haep\*" matches no cell/],
  [
    "list:\n- { workload: fs, kind: flag-flip, time: 1, value: 6 }\n- { workload: fs, kind: flag-flip, time: 1G, value: 6 }",
    /c\.yaml:3: list\[1\]: its time/,
  ],
])("names the line of what only the golden run shows to be wrong: %j", async (text, message) => {
  const folder = scratch();
  writeFileSync(join(folder, "c.yaml"), text);
  await expect(runCampaign({ file: join(folder, "c.yaml"), out: join(folder, "out") })).rejects.toThrow(
    message,
  );
  expect(readdirSync(folder)).toEqual(["c.yaml"]);
});

it("stops at the first fault that makes the interval narrow enough, whatever the workers", async () => {
  const settings = { ...SETTINGS, regions: ["text" as const], faults: 50_000, "interval-width": 0.4 };
  const { folder, manifest } = await runCampaign({ settings, out: scratch() });
  const rows = [...readResults(folder).rows()];
  const widthAfter = (count: number) => {
    const among = (outcomes: readonly string[]) =>
      rows.slice(0, count).filter(({ outcome }) => outcomes.includes(outcome)).length;
    const [k, n, z] = [
      among(RECOVERED_OUTCOMES),
      among([...RECOVERED_OUTCOMES, ...FAILED_OUTCOMES]),
      1.959964,
    ];
    return n === 0
      ? 1
      : ((2 * z) / (1 + z ** 2 / n)) * Math.sqrt((k * (n - k)) / n ** 3 + z ** 2 / (4 * n ** 2));
  };
  expect(rows.findIndex((_, index) => widthAfter(index + 1) <= 0.4)).toBe(rows.length - 1);
  expect(manifest.complete).toBe(true);
  expect(await firstRows(streamCampaign({ settings: { ...settings, workers: 2 } }))).toEqual(rows);
  expect((await runCampaign({ out: folder, resume: true, settings: { faults: 90_000 } })).manifest.rows).toBe(
    rows.length,
  );
});

it("reopens a folder to run its faults again, but only with the same image", async () => {
  const { folder, manifest } = await runCampaign({ settings: { ...SETTINGS, faults: 20 }, out: scratch() });
  const rows = [...readResults(folder).rows()];
  expect((await reopenCampaign(folder)).runner.row(19)).toEqual(rows[19]);
  const masked = rows.filter(({ workload, outcome }) => workload === "spawn" && outcome === "masked");
  expect(manifest.workloadCounts.spawn.masked).toBe(masked.length);
  editManifest(folder, { imageHash: "00" });
  await expect(reopenCampaign(folder)).rejects.toThrow(/comes from another image/);
});

it("refuses a misspelt option or setting of the API", async () => {
  await expect(runCampaign({ setings: {} } as never)).rejects.toThrow("Did you mean settings?");
  await expect(runCampaign({ settings: { sead: 1 } } as never)).rejects.toThrow(
    /settings\.sead: .*Did you mean seed/,
  );
});

it.each([
  "artifact.yaml",
  "hardened.yaml",
  ...readdirSync(packagePath("campaigns/examples")).map((name) => `examples/${name}`),
])("runs campaigns/%s", async (name) => {
  const file = packagePath("campaigns", name);
  const isSample = /^faults:/m.test(readFileSync(file, "utf8"));
  const rows = await firstRows(
    streamCampaign({ file, settings: isSample ? { faults: 3 } : { workers: 1 } }),
    3,
  );
  expect(rows.map(({ id }) => id)).toEqual([0, 1, 2]);
});
