// The start and the end of the workload that is running. Its own tasks announce both. The runner sleeps from
// before the one until after the other, so only restartable tasks run in between.
import { restartTimer } from "../../kernel/cpu/apic";
import { expectProgress } from "../../kernel/base/progress";
import { WaitQueue } from "../../kernel/sync/wait_queue";
import { stopRestarting } from "../../kernel/tasks/spawn";

const MARKER_PORT: u16 = 0xe9;
const START_MARKER: u8 = 1;
const END_MARKER: u8 = 2;

enum Stage {
  /** The runner is still spawning the workload's tasks. */
  Preparing,
  Released,
  Started,
  Finished,
}

class Job {
  stage: Stage = Stage.Preparing;
  readonly waiters: Inline<WaitQueue> = new WaitQueue();
}

const JOB = new Job();

/** @noinline */
export function markStart(): void {
  outByte(MARKER_PORT, START_MARKER);
}

/** @noinline */
export function markEnd(): void {
  outByte(MARKER_PORT, END_MARKER);
}

function isReleased(job: Job): boolean {
  return job.stage !== Stage.Preparing;
}

/** The first thing that the task which starts the workload does, after each restart too. */
export function beginAttempt(): void {
  if (JOB.stage === Stage.Started) return;
  JOB.waiters.waitUntil<Job>(isReleased, JOB);
  JOB.stage = Stage.Started;
  restartTimer();
  expectProgress();
  markStart();
  JOB.waiters.notifyAll();
}

function hasStarted(job: Job): boolean {
  return job.stage === Stage.Started;
}

/** The first thing that any other task of the workload does, so that none of its work comes before the start. */
export function awaitStart(): void {
  JOB.waiters.waitUntil<Job>(hasStarted, JOB);
}

/** The last thing that the workload's last task does. It has dropped what it owned, and its products are complete. */
export function finishJob(): void {
  markEnd();
  stopRestarting();
  JOB.stage = Stage.Finished;
  JOB.waiters.notifyAll();
}

function isFinished(job: Job): boolean {
  return job.stage === Stage.Finished;
}

function releaseJob(): void {
  JOB.stage = Stage.Released;
  JOB.waiters.notifyAll();
}

function awaitJobEnd(): void {
  JOB.waiters.waitUntil<Job>(isFinished, JOB);
  JOB.stage = Stage.Preparing;
}

/** For the runner, once it has spawned the workload's tasks: lets them start, and sleeps until they finish. */
export function runJob(): void {
  releaseJob();
  awaitJobEnd();
}
