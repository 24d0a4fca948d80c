import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Piscina } from "piscina";
import type { GuestSource } from "../injector/guest.js";
import { messageOf, WorkError } from "../support/errors.js";
import { builtModule } from "../support/built-module.js";
import type { Errand } from "./errand.js";
import type { Handover } from "./handover/errand.js";
import type { PlainResults, Reset } from "./plain-run.js";
import type { ExactResult, HandedTask, WorkerSetup } from "./worker.js";

/** Threads that each drive a QEMU. Sockets and snapshots lie in a private folder, which `close` removes. */
export class QemuPool {
  private readonly folder = mkdtempSync(join(tmpdir(), "theseus-fi-"));
  private readonly pool: Piscina;

  constructor(source: GuestSource, workers: number) {
    const workerData: WorkerSetup = { source, folder: this.folder };
    this.pool = new Piscina({
      filename: builtModule("crosscheck/worker"),
      minThreads: workers,
      maxThreads: workers,
      workerData,
      // A task waits for child processes, so its thread's event loop must keep turning.
      atomics: "disabled",
    });
    // A thread that cannot start fails the tasks that wait for it, and they carry the error.
    this.pool.on("error", () => {});
  }

  runExactly(errand: Errand): Promise<ExactResult> {
    return this.run("runExactly", errand);
  }

  runHanded(task: HandedTask): Promise<ExactResult> {
    return this.run("runHanded", task);
  }

  /** Like `runPlainly` with snapshots, for a workload whose start QEMU takes over from our machine. */
  runFromSnapshot(start: Handover, errands: Errand[]): Promise<PlainResults> {
    return this.run("runFromSnapshot", { start, errands });
  }

  /** The errands share one workload. */
  runPlainly(errands: Errand[], reset: Reset): Promise<PlainResults> {
    return this.run("runPlainly", { errands, reset });
  }

  /** Tasks that are still running reject, and their QEMUs end with their threads. */
  async close(): Promise<void> {
    await this.pool.destroy();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  private async run<Result>(name: string, task: unknown): Promise<Result> {
    try {
      return (await this.pool.run(task, { name })) as Result;
    } catch (error) {
      throw new WorkError(messageOf(error), { cause: error });
    }
  }
}
