import { setImmediate } from "node:timers/promises";
import { type CampaignSettings, kindsOf } from "../results/settings.js";
import { requireAddressSpace } from "../support/platform.js";
import { BatchCutter, runBatch } from "./batch.js";
import { builtGoldenRun, hasBuiltGoldenRuns } from "./built-golden-runs.js";
import { recordGoldenRun } from "./golden.js";
import { type GuestSource, loadGuest } from "./guest.js";
import { Injector } from "./injector.js";
import type { WorkerPool } from "./pool.js";
import type { CampaignRunner, ManualRunner } from "./runner.js";
import { checkPatterns } from "./selection.js";
import type { WorkerSetup } from "./worker.js";

/** A pool takes longer to start than this many faults take to run. */
const MAX_FAULTS_WITHOUT_POOL = 200;
/** With golden runs from the build, this thread usually ends this many before a pool would have earned its start. */
const MAX_FAULTS_TO_TRY_ALONE = 1_500;
/** If they prove slow, a pool takes over after this long. */
const MAX_MS_ALONE = 1_000;
/** A pool that has recorded the golden runs waits this long for the call of `rows`. */
const IDLE_POOL_MS = 5_000;

/** From a caller that will ask for rows at once: its workers can start now, and record the golden runs. */
export interface HeadStart {
  workers: number;
  /** Called while they record, when this thread has nothing else to do. */
  meanwhile(): void;
}

async function startPool(setup: WorkerSetup, workers: number): Promise<WorkerPool> {
  return new (await import("./pool.js")).WorkerPool(setup, workers);
}

/** Records the golden runs and lays out the fault space. Settings that cannot be met throw an InputError. */
export async function prepareCampaign(
  settings: CampaignSettings,
  source: GuestSource,
  headStart?: HeadStart,
): Promise<CampaignRunner> {
  requireAddressSpace();
  const setup = { source, settings };
  const triesAlone =
    headStart !== undefined &&
    settings.faults <= MAX_FAULTS_TO_TRY_ALONE &&
    (await hasBuiltGoldenRuns(source, settings.workloads));
  const startsEarly =
    headStart !== undefined &&
    headStart.workers > 1 &&
    settings.faults > MAX_FAULTS_WITHOUT_POOL &&
    !triesAlone;
  let idlePool = startsEarly ? await startPool(setup, headStart.workers) : null;
  const guest = await loadGuest(source);
  const recording = settings.workloads.map(
    async (workload) =>
      builtGoldenRun(source, guest, workload, settings.budget) ??
      idlePool?.record(workload).catch(() => null),
  );
  if (startsEarly) headStart.meanwhile();
  const recorded = await Promise.all(recording);
  const takePool = (): WorkerPool | null => {
    const pool = idlePool;
    idlePool = null;
    return pool;
  };
  if (startsEarly) setTimeout(() => void takePool()?.close(), IDLE_POOL_MS).unref();

  // What failed in a worker fails here again, with its own class of error.
  const goldenRuns = settings.workloads.map(
    (workload, index) => recorded[index] ?? recordGoldenRun(guest, workload, settings.budget),
  );
  const injector = new Injector(guest, settings, goldenRuns);
  const idlePatterns = checkPatterns(
    injector.spaces.map(({ workload, allSegments }) => ({ workload, segments: allSegments })),
    settings,
  );
  const { plan } = injector;
  const workloads = injector.spaces.map((space) => space.summary());
  return {
    image: guest.image,
    faultSpace: {
      size: workloads.reduce((sum, { bytes, instructions }) => sum + bytes * instructions, 0),
      workloads,
    },
    faultCount: plan.count,
    idlePatterns,
    undrawnKinds:
      settings.plan.mode === "list"
        ? []
        : kindsOf(settings).filter((kind) => !injector.spaces.some((space) => space.offers(kind))),
    warnings: goldenRuns.flatMap(({ workload, result }) => guest.warn?.(workload, result) ?? []),
    fault: (id) => plan.fault(id),
    row: (id, fault = plan.fault(id)) => injector.row(id, fault),
    ...manualRunner(injector),
    corruptedCells: (faults) => injector.corruptedCells(faults),
    memoryMap: (workload) => injector.spaces.find((space) => space.workload === workload)?.segments ?? [],
    async *rows(options) {
      const { to, signal } = options;
      let { from } = options;
      const deadline = performance.now() + (triesAlone ? MAX_MS_ALONE : 0);
      const cutter = new BatchCutter(from, to, 1);
      while (to - from <= MAX_FAULTS_WITHOUT_POOL || performance.now() < deadline) {
        const range = cutter.next();
        if (range === null || signal?.aborted === true) return;
        const batch = runBatch(injector, range.from, range.to);
        if (triesAlone) cutter.learn(batch);
        yield batch;
        from = range.to;
        await setImmediate();
      }
      const pool =
        (idlePool?.size === options.workers ? takePool() : null) ?? (await startPool(setup, options.workers));
      yield* pool.rows(injector.goldenRuns, plan, { ...options, from });
    },
  };
}

/** For running one workload's faults by hand, without the cost of the other golden runs. */
export async function prepareWorkload(
  settings: CampaignSettings,
  source: GuestSource,
  workload: string,
): Promise<ManualRunner> {
  const guest = await loadGuest(source);
  const golden =
    builtGoldenRun(source, guest, workload, settings.budget) ??
    recordGoldenRun(guest, workload, settings.budget);
  return manualRunner(new Injector(guest, settings, [golden]));
}

function manualRunner(injector: Injector): ManualRunner {
  return {
    open: (workload) => injector.open(workload),
    rowOf: (id, fault, run) => injector.rowOf(id, fault, { decidedBy: "executed", run }),
  };
}
