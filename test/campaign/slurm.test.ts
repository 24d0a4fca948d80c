import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { runCampaign } from "../../src/index.js";
import { theseusFi } from "../support/cli.js";
import { lacks, scratchFolders } from "../support/tools.js";
import { SLURM_TOOLS, SlurmCluster } from "./slurm-cluster.js";
import { committedRows, resultsIn, slowWorkers, waitUntil } from "./support.js";

const scratch = scratchFolders();

it("refuses more shards than faults before it writes a script", () => {
  const out = join(scratch(), "jobs");
  const { status, stderr } = theseusFi([
    "slurm",
    "--faults=3",
    "--workload=fs",
    "--shards=4",
    `--out=${out}`,
  ]);
  expect(stderr).toContain("more shards (4) than faults (3)");
  expect([status, existsSync(out)]).toEqual([2, false]);
});

describe.skipIf(lacks(...SLURM_TOOLS))("on a real Slurm", () => {
  let cluster: SlurmCluster;
  beforeAll(() => (cluster = new SlurmCluster(scratch())).start());
  afterAll(() => cluster.stop());

  it("an array with a requeued task, and its merge job, give the bytes of an unbroken run", async () => {
    const file = join(scratch(), "campaign.yaml");
    writeFileSync(file, `faults: 1600\nworkloads: [fs]\nseed: "'; exit 9 # $(exit 9)"\n`);
    const out = join(scratch(), `my "jobs" $HOME it's 100%a`);
    expect(theseusFi(["slurm", file, "--shards=2", `--out=${out}`]).status).toBe(0);
    const { folder: unbroken } = await runCampaign({ file, out: scratch() });
    rmSync(file);

    const slow = slowWorkers(scratch());
    const env = { ...cluster.env, NODE_OPTIONS: slow.env.NODE_OPTIONS };
    const submitted = execFileSync(join(out, "submit.sh"), ["--time=5"], { env, encoding: "utf8" });
    const [, array] = /array as job (\d+)/.exec(submitted)!;
    await waitUntil("shard 1 to commit rows", () => committedRows(join(out, "shards/1")) > 0);
    cluster.run("scontrol", "requeue", `${array}_1`);
    const log = () => readFileSync(join(out, "logs/shard-1.log"), "utf8");
    await waitUntil("shard 1 to stop", () => log().includes("Interrupted"));
    slow.hurry();
    await cluster.drained(200);

    expect(log()).toMatch(/Interrupted[^]*Resuming shards\/1 after [1-9]/);
    expect(resultsIn(join(out, "merged"))).toEqual(resultsIn(unbroken));
  }, 300_000);
});
