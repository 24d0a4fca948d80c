import { Piscina } from "piscina";
import { messageOf, WorkError } from "../support/errors.js";
import { builtModule } from "../support/built-module.js";
import { BatchCutter, type TimedBatch } from "./batch.js";
import type { GoldenRun } from "./golden.js";
import { describeFault, HARNESS_FAILURE } from "./injector.js";
import type { Plan } from "./plans/plan.js";
import type { RangeOptions, RowBatch } from "./runner.js";
import type { BatchTask, WorkerSetup } from "./worker.js";

/** Enough that no worker waits while an earlier batch is slow, and few enough to bound memory. */
const BATCHES_AHEAD_PER_WORKER = 3;
/** Ten times what a worker needs. Under a low limit, V8 collects garbage before much of it piles up. */
const MAX_HEAP_MB = 512;
const NO_FAULT = -1;

/** The threads of one stream of rows. While they are idle, they do not keep the process alive. */
export class WorkerPool {
  private readonly threads: Piscina;

  constructor(
    setup: WorkerSetup,
    readonly size: number,
  ) {
    this.threads = new Piscina({
      filename: builtModule("injector/worker"),
      minThreads: size,
      maxThreads: size,
      workerData: setup,
      recordTiming: false,
      resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
    });
    // A worker that dies between tasks fails no task; the pool replaces it.
    this.threads.on("error", () => {});
  }

  record(workload: string): Promise<GoldenRun> {
    return this.threads.run(workload, { name: "record" }) as Promise<GoldenRun>;
  }

  /** The rows of a range, in order. The pool ends with the stream. */
  async *rows(
    goldenRuns: readonly GoldenRun[],
    plan: Plan,
    { from, to, signal }: RangeOptions,
  ): AsyncGenerator<RowBatch> {
    const cutter = new BatchCutter(from, to, this.size);
    const pending: Promise<TimedBatch | WorkError>[] = [];
    let submitted = 0;
    try {
      while (!signal?.aborted) {
        // All workers are idle at first, so each gets one of the first tasks.
        for (let range; pending.length < this.size * BATCHES_AHEAD_PER_WORKER && (range = cutter.next());)
          pending.push(this.submit(range, plan, goldenRuns, submitted++ < this.size));
        const batch = await pending.shift();
        if (batch === undefined) return;
        if (batch instanceof WorkError) throw batch;
        cutter.learn(batch);
        yield batch;
      }
    } finally {
      await this.close();
    }
  }

  close(): Promise<void> {
    return this.threads.destroy();
  }

  /** Never rejects, since a later batch may fail while an earlier one is still awaited. */
  private async submit(
    range: { from: number; to: number },
    plan: Plan,
    goldenRuns: readonly GoldenRun[],
    sendsGoldenRuns: boolean,
  ): Promise<TimedBatch | WorkError> {
    const running = new Float64Array(new SharedArrayBuffer(8)).fill(NO_FAULT);
    const task: BatchTask = { ...range, running, goldenRuns: sendsGoldenRuns ? goldenRuns : null };
    try {
      return (
        ((await this.threads.run(task)) as TimedBatch | null) ??
        (await this.submit(range, plan, goldenRuns, true))
      );
    } catch (error) {
      if (messageOf(error).startsWith(HARNESS_FAILURE))
        return new WorkError(messageOf(error), { cause: error });
      const [id] = running;
      const moment =
        id === NO_FAULT ? `before fault ${range.from}` : `on ${describeFault(id, plan.fault(id))}`;
      return new WorkError(`A worker died ${moment}: ${messageOf(error)}`, { cause: error });
    }
  }
}
