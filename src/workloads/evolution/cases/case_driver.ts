// What the case studies share. Workers write a line in the journal for each thing that they do. After some lines
// the updater, which leads the job, applies the update, lets them go on, frees the old cells, and stops them.
import { Failure } from "../../../kernel/base/failure";
import { hasOption, numberOption } from "../../../kernel/base/options";
import { panic } from "../../../kernel/base/panic";
import { print } from "../../../kernel/base/serial";
import { Vec } from "../../../kernel/base/vec";
import { registry } from "../../../kernel/cells/cell_registry";
import { FAULT_LOG, FAULT_LOG_LOCK } from "../../../kernel/recovery/fault_log";
import { noteProgress } from "../../../kernel/base/progress";
import { SpinLock } from "../../../kernel/sync/spin_lock";
import { WaitQueue } from "../../../kernel/sync/wait_queue";
import { spawnRestartable } from "../../../kernel/tasks/spawn";
import { beginAttempt, finishJob } from "../../runner/job";
import { theJournal } from "../../runner/journal";
import { joinRestartable } from "../../table1/message_stream";
import { advance } from "../before/update_client";
import { openCard } from "../../../kernel/network/e1000_card";
import { Download } from "../../../kernel/network/http";
import { freeRetiredCells } from "../../../kernel/evolution/cell_reclaim";
import { applyUpdate } from "../../../kernel/evolution/live_update";
import { readUpdate, Update } from "../../../kernel/evolution/update_file";

const MOST_ATTEMPTS = 3;
const MOST_CONNECTIONS = 8;

enum Phase {
  Waiting,
  Updating,
  Updated,
  Refused,
}

class Study {
  /** The updater sleeps until the journal has this many lines. The host may lower it, to ask for the update now. */
  wakeAt: u64 = 0;
  lines: u64 = 0;
  /** Up to the last whole line. A task that is killed may leave part of another. */
  journalBytes: usize = 0;
  linesAfterUpdate: u64 = 0;
  keepsOldCells: boolean = false;
  phase: Phase = Phase.Waiting;
  attempts: u64 = 0;
  /** Still set after a restart if the attempt faulted. */
  isAttempting: boolean = false;
  stopping: boolean = false;
  /** Null if it could not be read. */
  update: Update | null = null;
  readonly failure: Inline<Failure> = new Failure();
  /** The workers' arguments, which their restarts keep. */
  readonly workers: Inline<Vec<u64>> = new Vec<u64>();
  readonly journalLock: Inline<SpinLock> = new SpinLock();
  readonly waiters: Inline<WaitQueue> = new WaitQueue();
}

const STUDY = new Study();

class Updater {
  readonly study: Study = STUDY;
}

/** A line such as `a>12`. */
export function record(worker: string, verb: string, count: u64): void {
  const journal = theJournal();
  {
    using guard = STUDY.journalLock.lock();
    journal.bytes.length = STUDY.journalBytes;
    journal.append(worker);
    journal.append(verb);
    journal.appendDecimal(count);
    journal.append("\n");
    STUDY.journalBytes = journal.bytes.length;
    STUDY.lines++;
  }
  noteProgress();
  if (isDue(STUDY)) STUDY.waiters.notifyOne();
}

export function isStopping(): boolean {
  return STUDY.stopping;
}

export function addWorker(argument: u64): void {
  STUDY.workers.push(argument);
}

function isDue(study: Study): boolean {
  return study.lines >= study.wakeAt;
}

/** @noinline */
function endUpdate(phase: Phase): void {
  STUDY.phase = phase;
  record("update", phase === Phase.Updated ? "+" : "-", STUDY.attempts);
  STUDY.wakeAt = STUDY.lines + STUDY.linesAfterUpdate;
}

function blameLatestFault(): void {
  using guard = FAULT_LOG_LOCK.lock();
  const cell = FAULT_LOG.length === 0 ? "" : FAULT_LOG.items[FAULT_LOG.length - 1].faultingCell;
  if (cell.length > 0) STUDY.failure.set("the swap raised a fault in", cell);
  else STUDY.failure.set("the swap was cut short", "by a panic, or a fault outside any cell");
}

/** An attempt that is refused ends the task, as one that faults does, and its restart makes the next. */
function attemptUpdate(): boolean {
  const update = STUDY.update;
  if (STUDY.isAttempting) blameLatestFault();
  if (update === null || STUDY.attempts === MOST_ATTEMPTS) {
    endUpdate(Phase.Refused);
    return true;
  }
  STUDY.phase = Phase.Updating;
  STUDY.attempts++;
  record("update", "?", STUDY.attempts);
  STUDY.isAttempting = true;
  const isApplied = applyUpdate(update, STUDY.failure);
  STUDY.isAttempting = false;
  if (!isApplied) return false;
  endUpdate(Phase.Updated);
  return true;
}

/** @noinline */
function stopWorkers(): void {
  STUDY.stopping = true;
  for (const argument of STUDY.workers.items) joinRestartable(argument);
}

function lead(updater: Updater): u64 {
  beginAttempt();
  const study = updater.study;
  study.waiters.waitUntil<Study>(isDue, study);
  if ((study.phase === Phase.Waiting || study.phase === Phase.Updating) && !attemptUpdate()) return 1;
  study.waiters.waitUntil<Study>(isDue, study);
  if (!study.keepsOldCells) freeRetiredCells();
  stopWorkers();
  finishJob();
  return 0;
}

/** From the boot image if that has it, and else from the update server. The bytes are never freed. */
function obtainUpdate(fileName: string): Slice<u8> {
  const file = registry().files.find("", fileName);
  if (file !== null) return file.bytes;
  openCard();
  const download = leak(box(new Download("/update")));
  while (!download.isComplete) {
    if (download.connectionCount > MOST_CONNECTIONS) panic("the update server does not deliver");
    advance(download);
  }
  return download.body.bytes.items;
}

/** `update-after=N` sets the lines before the update, and `keep-old-cells` leaves the old cells in memory. */
export function startStudy(fileName: string, linesAfterUpdate: u64): void {
  const update = leak(box(new Update()));
  if (readUpdate(update, obtainUpdate(fileName), STUDY.failure)) STUDY.update = update;
  STUDY.wakeAt = numberOption("update-after", 60);
  STUDY.keepsOldCells = hasOption("keep-old-cells");
  STUDY.linesAfterUpdate = linesAfterUpdate;
  drop(spawnRestartable<Updater>("updater", lead, box(new Updater())));
}

export function printOutcome(): void {
  if (STUDY.phase === Phase.Updated) print("updated");
  else {
    print("refused: ");
    print(STUDY.failure.cause);
    print(": ");
    print(STUDY.failure.subject);
  }
}
