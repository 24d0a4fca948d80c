import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { defaultSettings } from "../../src/campaign/defaults.js";
import { guestSource } from "../../src/systems/catalog.js";
import { prepareCampaign } from "../../src/injector/prepare.js";
import { encodeFaultRows } from "../../src/results/write-faults.js";
import { InputError, WorkError } from "../../src/support/errors.js";
import { packagePath } from "../../src/support/paths.js";
import { workerHook } from "../campaign/support.js";
import { runnerWith } from "../support/injector.js";
import { scratchFolders } from "../support/tools.js";

const newFolder = scratchFolders();
const [FROM, TO] = [100, 1600];
let runner;
beforeAll(async () => void (runner = await runnerWith({ workloads: ["fs", "async-itc"] })));

const unrecorded = async (settings) => ({ ...(await guestSource(settings)), builtGoldenRuns: undefined });

async function textOf(batches) {
  let text = "";
  for await (const { csv } of batches) text += Buffer.from(csv).toString();
  return text;
}

test("one worker, three workers and one thread in reverse order give the same bytes", async () => {
  const reversed = Array.from({ length: TO - FROM }, (_, index) => runner.row(TO - 1 - index));
  const expected = Buffer.from(encodeFaultRows(reversed.reverse())).toString();
  for (const workers of [1, 3])
    expect(await textOf(runner.rows({ from: FROM, to: TO, workers }))).toBe(expected);
});

test("workers that have recorded the golden runs themselves give the same bytes", async () => {
  const settings = { ...defaultSettings(), workloads: ["fs", "async-itc"] };
  let calls = 0;
  const early = await prepareCampaign(settings, await unrecorded(settings), {
    workers: 2,
    meanwhile: () => calls++,
  });
  const expected = encodeFaultRows(Array.from({ length: 400 }, (_, id) => runner.row(id)));
  expect(await textOf(early.rows({ from: 0, to: 400, workers: 2 }))).toBe(Buffer.from(expected).toString());
  expect(calls).toBe(1);
});

test("a small campaign starts on this thread, and a pool takes over when it is slow", async () => {
  const settings = { ...defaultSettings(), workloads: ["fs", "async-itc"], faults: 600 };
  const small = await prepareCampaign(settings, await guestSource(settings), { workers: 2, meanwhile() {} });
  const batches = small.rows({ from: 0, to: 600, workers: 2 });
  const { value: first } = await batches.next();
  await setTimeout(1100);
  const expected = encodeFaultRows(Array.from({ length: 600 }, (_, id) => runner.row(id)));
  expect(Buffer.from(first.csv).toString() + (await textOf(batches))).toBe(Buffer.from(expected).toString());
});

test("a golden run that fails in a worker is still bad input", async () => {
  const settings = { ...defaultSettings(), workloads: ["spawn"], budget: 1000 };
  const preparing = prepareCampaign(settings, await unrecorded(settings), { workers: 2, meanwhile() {} });
  await expect(preparing).rejects.toThrow(InputError);
});

test("an abort ends the stream after a prefix without gaps", async () => {
  const controller = new AbortController();
  let next = 0;
  for await (const { firstId, outcomes } of runner.rows({
    from: 0,
    to: 800_000,
    workers: 2,
    signal: controller.signal,
  })) {
    expect(firstId).toBe(next);
    next += outcomes.length;
    if (next > 300) controller.abort();
  }
  expect(next).toBeLessThan(20_000);
});

/** Theseus, but for an observer that misbehaves in workers when a run does not complete. */
async function failureWhenObserverDoes(misbehaviour) {
  const settings = { ...defaultSettings(), workloads: ["fs"] };
  const source = await guestSource(settings);
  const path = join(newFolder(), "guest.mjs");
  writeFileSync(
    path,
    `import { workerData } from "node:worker_threads";
    import * as theseus from ${JSON.stringify(source.module)};
    export function loadGuest(options) {
      const guest = theseus.loadGuest(options);
      if (!workerData) return guest;
      const wrap = (oracle) => ({
        observe(...run) {
          const observer = oracle.observe(...run);
          const conclude = observer.conclude.bind(observer);
          observer.conclude = (end) => (end === "completed" ? conclude(end) : ${misbehaviour});
          return observer;
        },
      });
      return { ...guest, attach: (...start) => wrap(guest.attach(...start)) };
    }`,
  );
  const broken = await prepareCampaign(settings, { ...source, module: pathToFileURL(path).href });
  const error = await textOf(broken.rows({ from: 0, to: 50_000, workers: 2 })).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(WorkError);
  const named = broken.row(Number(/fault (\d+) \(/.exec(error.message)![1]));
  expect(named.outcome).toMatch(/hung|incomplete|failure/);
  return error.message;
}

test("an error of the harness is no outcome: it ends the stream and names the fault", async () => {
  expect(await failureWhenObserverDoes("JSON.parse('')")).toMatch(/^The harness failed on fault \d+ .*JSON/);
});

test("a worker that dies ends the stream with an error that names the fault", async () => {
  expect(await failureWhenObserverDoes("process.exit(7)")).toMatch(/^A worker died on fault \d+ .*7/);
});

test("neither thread keeps more memory after ten times the faults", () => {
  const [folder, few] = [newFolder(), 25_000];
  // Nearly all of these faults are pruned, so rows come as fast as they ever do.
  const settings = {
    faults: 10 * few,
    workers: 1,
    workloads: ["graphics"],
    regions: ["stack"],
    addresses: { window: 1 << 22 },
  };
  const api = JSON.stringify(pathToFileURL(packagePath("dist/index.js")).href);
  const noteLiveBytes = (thread, rows) => `gc(); gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    process.getBuiltinModule("node:fs").writeSync(1, JSON.stringify(["${thread}", ${rows}, heapUsed + arrayBuffers]) + ",");`;
  writeFileSync(
    join(folder, "run.mjs"),
    `import { runCampaign } from ${api};
    await runCampaign({ settings: ${JSON.stringify(settings)}, out: ${JSON.stringify(join(folder, "out"))}, onProgress({ done }) {
      if (done > ${few} && done < ${few + 10_000} || done > ${10 * few - 100}) { ${noteLiveBytes("main", "done")} }
    } });`,
  );
  const env = workerHook(
    folder,
    `const id = parseInt(text); if (id > ${few} && id < ${few + 10_000} || id > ${10 * few - 100}) { ${noteLiveBytes("worker", "id")} }`,
  );
  const output = execFileSync(process.execPath, ["--expose-gc", join(folder, "run.mjs")], {
    env,
    encoding: "utf8",
  });
  for (const thread of ["main", "worker"]) {
    const notes = JSON.parse(`[${output.slice(0, -1)}]`).filter(([name]) => name === thread);
    const [[, firstId, early], [, lastId, late]] = [notes[0], notes.at(-1)];
    expect(lastId - firstId).toBeGreaterThan(8 * few);
    // A row has about 90 bytes.
    expect((late - early) / (lastId - firstId)).toBeLessThan(10);
  }
});
