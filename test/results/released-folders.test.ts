// Result folders that theseus-fi 0.1.0 wrote. Never regenerate them: users have such folders.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { replayStored } from "../../src/campaign/replay-stored.js";
import { compareFolders, reportFolder } from "../../src/campaign/reports.js";
import { designOf } from "../../src/campaign/request.js";
import { crosscheck } from "../../src/crosscheck/crosscheck.js";
import { InputError, mergeShards, readResults, runCampaign } from "../../src/index.js";
import { defaultAim } from "../../src/results/settings.js";
import { packagePath } from "../../src/support/paths.js";
import { scratchFolders } from "../support/tools.js";

const RELEASED = packagePath("test/results/release-0.1.0");
const scratch = scratchFolders();

function copyOf(name: string) {
  const folder = scratch();
  cpSync(join(RELEASED, name), folder, { recursive: true });
  return folder;
}
const contentsOf = (folder: string) =>
  readdirSync(folder).map((file) => [file, readFileSync(join(folder, file), "latin1")]);
const countsOf = (folder: string) =>
  parse(readFileSync(join(folder, "table1.csv"))).map((row) => row.slice(0, 2));

describe.each(readdirSync(RELEASED))("%s", (name) => {
  const folder = join(RELEASED, name);
  const written = JSON.parse(readFileSync(join(folder, "campaign.json"), "utf8"));

  test("reads whole, with its own labels", () => {
    const { manifest, rows } = readResults(folder);
    expect(manifest).toEqual({ ...written, settings: { ...defaultAim(), ...written.settings } });
    const records: Record<string, string>[] = parse(readFileSync(join(folder, "faults.csv")), {
      columns: true,
    });
    expect([...rows()]).toMatchObject(
      records.map(({ id, symbol, outcome, detail, evidence }) => ({
        ...{ id: Number(id), symbol, outcome, detail, evidence },
        ...{ endedBy: "", source: "", owner: "", moreFaults: [] },
      })),
    );
  });

  test("opens in report and compare", async () => {
    const copy = copyOf(name);
    await reportFolder(copy);
    if (written.complete) expect(countsOf(copy)).toEqual(countsOf(folder));
    expect(readFileSync(join(copy, "campaign.json"))).toEqual(readFileSync(join(folder, "campaign.json")));
    await expect(compareFolders([folder, copy])).resolves.toBeDefined();
  });

  test("gives its own settings as a campaign file", async () => {
    const overrides = { keys: {}, locate: String, folder: "." };
    const { settings } = await designOf({ file: join(folder, "campaign.json"), overrides });
    expect(settings).toEqual({ ...defaultAim(), ...written.settings });
  });
});

test("its stored cells, from C and from TypeScript, run on today's kernel", async () => {
  const notices: string[] = [];
  const file = join(RELEASED, "own-cells/campaign.json");
  const { manifest } = await runCampaign({ file, out: scratch(), onNotice: (text) => notices.push(text) });
  expect(manifest).toMatchObject({ formatVersion: 2, rows: 40, complete: true });
  expect(manifest.counts.masked).toBeLessThan(40);
  expect(notices.join()).toMatch(/comes from another image/);
});

test.each([
  ["replay", (folder) => replayStored(folder, 0), "shard-1"],
  ["crosscheck", (folder) => crosscheck({ folder, faults: { ids: [0] } }), "shard-1"],
  ["merge", (folder) => mergeShards([folder, join(RELEASED, "shard-2")], { out: scratch() }), "shard-1"],
  ["resume", (out) => runCampaign({ out, resume: true }), "partial"],
])("%s says which version to install, and changes nothing", async (_, command, name) => {
  const folder = copyOf(name);
  const error = await command(folder).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain("Install theseus-fi 0.1.0");
  expect(contentsOf(folder)).toEqual(contentsOf(join(RELEASED, name)));
});
