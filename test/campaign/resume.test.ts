import { spawnSync } from "node:child_process";
import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { InputError, readResults, runCampaign } from "../../src/index.js";
import { CLI, theseusFi } from "../support/cli.js";
import { scratchFolders } from "../support/tools.js";
import {
  committedRows,
  editManifest,
  FLAGS,
  manifestOf,
  resultsIn,
  SETTINGS,
  slowWorkers,
  startTheseusFi,
  waitUntil,
  workerHook,
} from "./support.js";

/** Enough for a pool of workers. */
const FAULTS = 1_600;
const scratch = scratchFolders();
const unbroken = scratch();
const settings = { ...SETTINGS, faults: FAULTS };
const campaignInto = (out: string) => ["campaign", ...FLAGS, `--faults=${FAULTS}`, `--out=${out}`];

beforeAll(() => runCampaign({ settings, out: unbroken }));

function copyOfUnbroken() {
  const folder = scratch();
  cpSync(unbroken, folder, { recursive: true });
  return folder;
}

function contentsOf(folder: string) {
  return readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "latin1")]);
}

async function expectPartialAndResumable(out: string) {
  const { manifest, rows } = readResults(out);
  expect(manifest.complete).toBe(false);
  expect(manifest.rows).toBeGreaterThan(0);
  expect([...rows()]).toHaveLength(manifest.rows);
  expect(existsSync(join(out, "table1.csv"))).toBe(false);
  const seen: number[] = [];
  await runCampaign({
    out,
    resume: true,
    settings: { workers: 2 },
    onProgress: ({ done }) => seen.push(done),
  });
  expect([seen[0], seen.at(-1)]).toEqual([manifest.rows, FAULTS]);
  expect(resultsIn(out)).toEqual(resultsIn(unbroken));
  expect(readdirSync(out).sort()).toEqual(["campaign.json", "faults.csv", "report.html", "table1.csv"]);
}

describe("resuming gives the bytes of an unbroken run", () => {
  it("after Ctrl-C, which exits with 130", async () => {
    const out = join(scratch(), "my results");
    const { child, ended } = startTheseusFi(campaignInto(out), slowWorkers(scratch()).env);
    await waitUntil("a first commit", () => committedRows(out) > 0);
    child.kill("SIGINT");
    expect(await ended).toEqual({ status: 130, stderr: expect.stringContaining(`--resume --out '${out}'`) });
    await expectPartialAndResumable(out);
  });

  it("after kill -9 in the middle of a row; until then a second writer is refused", async () => {
    const out = scratch();
    const { child, ended } = startTheseusFi(campaignInto(out), slowWorkers(scratch()).env);
    try {
      await waitUntil("a first commit", () => committedRows(out) > 0);
      child.kill("SIGSTOP");
      await expect(runCampaign({ out, force: true, settings })).rejects.toThrow(
        `Another campaign is writing to ${out} (process ${child.pid})`,
      );
    } finally {
      child.kill("SIGKILL");
    }
    await ended;
    appendFileSync(join(out, "faults.csv"), "999,fs,bit-f");
    await expectPartialAndResumable(out);
  });

  it("after a worker died, which is an error", async () => {
    const out = scratch();
    const { status, stderr } = theseusFi(campaignInto(out), {
      env: workerHook(scratch(), "if (batches === 3) process.exit(1);"),
    });
    expect(stderr).toMatch(/theseus-fi: A worker died on fault \d+/);
    expect(status).toBe(1);
    await expectPartialAndResumable(out);
  });

  it("after the disk took no more, which is an error", async () => {
    const out = scratch();
    const limited = ["-c", 'ulimit -f 60 && exec "$@"', "sh", process.execPath, CLI, ...campaignInto(out)];
    const { status, stderr } = spawnSync("sh", limited, { encoding: "utf8" });
    expect(stderr).toMatch(/Cannot write to .*: file too large.*--resume/);
    expect(status).toBe(1);
    await expectPartialAndResumable(out);
  });

  it("when a larger number of faults extends a finished campaign", async () => {
    const out = join(scratch(), "not there yet");
    await runCampaign({ out, resume: true, settings: { ...settings, faults: 123 } });
    await runCampaign({ out, resume: true, settings: { faults: FAULTS } });
    expect(resultsIn(out)).toEqual(resultsIn(unbroken));
  });
});

describe("a folder that holds a campaign", () => {
  const editRow = (out: string) =>
    writeFileSync(
      join(out, "faults.csv"),
      readFileSync(join(out, "faults.csv"), "utf8").replace("masked", "MASKED"),
    );

  it.each<[string, object, RegExp, ((out: string) => void)?]>([
    ["a new campaign", { resume: false }, /already holds a campaign/],
    [
      "other settings",
      { settings: { seed: 8, policy: "reload" } },
      /seed is 7 there, not 8; policy is iterative there, not reload/,
    ],
    ["fewer faults", { settings: { faults: 10 } }, /already holds 1,600 faults/],
    ["a shard", { shard: { index: 1, count: 2 } }, /holds a whole campaign, not shard 1\/2/],
    ["another image", {}, /image's SHA-256 is 00ff there/, (out) => editManifest(out, { imageHash: "00ff" })],
    ["rows that were edited", {}, /faults\.csv was edited/, editRow],
  ])("refuses %s by name, and stays as it was", async (_, options, message, spoil) => {
    const out = copyOfUnbroken();
    spoil?.(out);
    const before = contentsOf(out);
    const error = await runCampaign({ out, resume: true, ...options }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
    expect(contentsOf(out)).toEqual(before);
  });

  it("is replaced when forced, and keeps the user's other files", async () => {
    const out = copyOfUnbroken();
    writeFileSync(join(out, "notes.txt"), "mine");
    await runCampaign({ out, force: true, settings: { ...settings, faults: 5 } });
    expect(resultsIn(out).faults).toEqual([...resultsIn(unbroken).faults.slice(0, 6), ""]);
    expect(manifestOf(out).complete).toBe(true);
    expect(readFileSync(join(out, "notes.txt"), "utf8")).toBe("mine");
  });
});
