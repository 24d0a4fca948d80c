// A thread of the QEMU pool. It drives one QEMU at a time, and blocks while that runs.
import { join } from "node:path";
import { threadId } from "node:worker_threads";
import { workerData } from "piscina";
import { type GuestSource, loadGuest } from "../injector/guest.js";
import { messageOf, WorkError } from "../support/errors.js";
import { BlockingSocket } from "./blocking-socket.js";
import type { Errand } from "./errand.js";
import { ExactRuns, type QemuVerdict } from "./exact-run.js";
import type { Handover } from "./handover/errand.js";
import { HandedPc } from "./handover/pc.js";
import { HandedRuns } from "./handover/runs.js";
import { snapshotRuns } from "./handover/snapshot-runs.js";
import { type PlainResults, plainRuns, type Reset } from "./plain-run.js";
import { QemuPc } from "./qemu-pc.js";

export interface WorkerSetup {
  source: GuestSource;
  folder: string;
}

export interface HandedTask {
  start: Handover;
  handover: Handover;
}

/** QEMU itself may fail on a corrupted guest. That is no outcome, and it spoils no other fault. */
export type ExactResult = { seconds: number } & (QemuVerdict | { failure: string });

const { source, folder } = workerData as WorkerSetup;
const guest = await loadGuest(source);
const socket = new BlockingSocket(join(folder, `gdb-${threadId}`));
const exactRuns = new Map<string, ExactRuns>();
const handedRuns = new Map<string, HandedRuns>();

async function timed(run: () => Promise<QemuVerdict>): Promise<ExactResult> {
  const began = performance.now();
  const result = await run().catch((error: unknown) => {
    if (error instanceof WorkError) return { failure: messageOf(error) };
    throw error;
  });
  return { ...result, seconds: (performance.now() - began) / 1000 };
}

export async function runExactly(errand: Errand): Promise<ExactResult> {
  const { workload } = errand;
  const runs =
    exactRuns.get(workload) ??
    (await ExactRuns.prepare(new QemuPc(socket, folder, guest, workload), guest, errand));
  exactRuns.set(workload, runs);
  return timed(() => runs.run(errand));
}

/** The workload's start comes with every task, since any thread may get its first. */
export async function runHanded({ start, handover }: HandedTask): Promise<ExactResult> {
  const runs =
    handedRuns.get(start.workload) ?? (await HandedRuns.prepare(new HandedPc(socket, folder), guest, start));
  handedRuns.set(start.workload, runs);
  return timed(() => runs.run(handover));
}

export function runFromSnapshot({
  start,
  errands,
}: {
  start: Handover;
  errands: Errand[];
}): Promise<PlainResults> {
  return snapshotRuns(new HandedPc(socket, folder), guest, start, errands);
}

export function runPlainly({ errands, reset }: { errands: Errand[]; reset: Reset }): Promise<PlainResults> {
  return plainRuns(new QemuPc(socket, folder, guest, errands[0].workload), guest, errands, reset);
}
