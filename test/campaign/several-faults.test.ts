// A campaign with several aimed faults in each run, through every command that takes its folder.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { replayStored } from "../../src/campaign/replay-stored.js";
import { canRepeat } from "../../src/crosscheck/inject.js";
import { mergeShards, readResults, runCampaign, streamCampaign } from "../../src/index.js";
import { eachFault, FAULT_KINDS } from "../../src/results/settings.js";
import { theseusFi } from "../support/cli.js";
import { lacks, scratchFolders } from "../support/tools.js";
import { resultsIn } from "./support.js";

const scratch = scratchFolders();
const settings = {
  ...{
    workloads: ["async-itc"],
    workers: 1,
    faults: 40,
    "faults-per-run": 3,
    "word-bytes": 2,
    "word-align": 1,
  },
  ...{ kinds: Object.fromEntries(FAULT_KINDS.map((kind) => [kind, 1])), cells: ["heap", "buffered_channel"] },
};
let folder, rows;
beforeAll(async () => {
  ({ folder } = await runCampaign({ settings, out: scratch() }));
  rows = [...readResults(folder).rows()];
});

test("has one row a run, which names every fault, and is counted by the first", () => {
  expect(rows.map((row) => eachFault(row).length)).toEqual(Array(40).fill(3));
  expect(new Set(rows.flatMap(({ moreFaults }) => moreFaults.map(({ kind }) => kind)))).toEqual(
    new Set(FAULT_KINDS),
  );
  const counted = readResults(folder).manifest.kindCounts["async-itc"];
  for (const { kind, outcome } of rows)
    expect(counted[kind][outcome]).toBe(
      rows.filter((row) => row.kind === kind && row.outcome === outcome).length,
    );
});

test("is refused if a row has lost a fault", () => {
  const copy = scratch();
  cpSync(folder, copy, { recursive: true });
  const csv = readFileSync(join(folder, "faults.csv"), "utf8");
  writeFileSync(join(copy, "faults.csv"), csv.replace(/ [a-z-]+:[^ ,]+(,\d?\n)/, "$1"));
  expect(() => [...readResults(copy).rows()]).toThrow(/faults\.csv:2: more_faults has 1 faults/);
});

test("comes out the same from shards that are merged and then extended", async () => {
  const shards = [];
  for (const index of [1, 2])
    shards.push(
      (
        await runCampaign({
          settings: { ...settings, faults: 20 },
          shard: { index, count: 2 },
          out: scratch(),
        })
      ).folder,
    );
  const { folder: out } = await mergeShards(shards, { out: scratch() });
  await runCampaign({ out, resume: true, settings: { faults: 40 } });
  expect(resultsIn(out)).toEqual(resultsIn(folder));
});

test("replay repeats and tells every fault of a run", async () => {
  const stored = rows.find((row) => row.outcome !== "masked" && row.endedBy === "" && row.latency > 0);
  const { steps, row } = (await replayStored(folder, stored.id)).replay.story();
  expect(row).toEqual({ ...stored, decidedBy: "executed" });
  eachFault(stored).forEach(({ time }, index) =>
    expect(steps.find(({ text }) => text.startsWith(`Fault ${index + 1} of 3: `))).toMatchObject({
      kind: "injection",
      time,
    }),
  );
});

test("its rows run again when copied into a list: by their columns, as whole lines, or as a program read them", async () => {
  const csv = readFileSync(join(folder, "faults.csv"), "utf8");
  const list = [...parse(csv, { columns: true }).slice(0, 20), ...csv.split("\n").slice(21, 31)];
  const file = join(scratch(), "copied.yaml");
  writeFileSync(file, stringify({ list }, { lineWidth: 0 }));
  const again = [];
  for (const options of [{ file }, { settings: { list: rows.slice(30) } }])
    for await (const row of streamCampaign(options)) again.push({ ...row, id: again.length });
  // A word is named after its first byte in the fault space, which a list does not have.
  const named = (row) =>
    row.kind === "word" ? { ...row, region: "", cell: "", symbol: "", owner: "" } : row;
  expect(again.map(named)).toEqual(rows.map(named));
});

describe.skipIf(lacks("qemu-system-x86_64"))("crosscheck", () => {
  test("gives QEMU every fault of a run", async () => {
    const harmless = { workload: "async-itc", kind: "flag-flip", time: 100, value: 4 };
    const at = (count) => ({ symbol: "__allocate", count });
    const flip = {
      workload: "async-itc",
      kind: "bit-flip",
      symbol: "__allocate",
      offset: 0,
      value: 0,
      time: 200,
    };
    const crash = { workload: "async-itc", kind: "register-flip", register: "rip", value: 40, at: at(9) };
    const list = [
      [flip, { ...flip, time: 201 }],
      [harmless, crash, { ...harmless, time: 150_000 }],
    ];
    const { folder: out } = await runCampaign({ settings: { list }, out: scratch() });
    expect(canRepeat({ ...rows[0], kind: "word", moreFaults: [{ kind: "stuck-at" }] })).toBe(false);
    const { status, stdout, stderr } = theseusFi(["crosscheck", out, "--workers", "1"]);
    expect(status, stdout + stderr).toBe(0);
    expect(parse(readFileSync(join(out, "crosscheck.csv")), { columns: true })).toMatchObject([
      { qemu_outcome: "masked", same_state: "true" },
      { qemu_outcome: "restart-task", same_state: "true" },
    ]);
  });
});
