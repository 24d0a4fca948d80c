// What a run's recovery has done so far, as plain data, and which of its steps the run's end has found unfinished.
import type { RunEnd } from "../../../injector/evidence.js";
import { TURNS_OF_A_LOOP } from "../../compiled/hang.js";
import type { RecoveryEvent } from "../../compiled/recovery-event.js";
import { spellOut } from "../../compiled/sentences.js";
import type { FailedReload } from "./observation.js";

/** An unwinding that this many further faults have struck is getting nowhere. */
const PERSISTENT_FAULTS = 3;

/** A task that a fault has struck. Its unwinding lasts from that fault until its last frame is gone. */
export interface KilledTask {
  id: number;
  name: string;
  /** `unwinder`: the fault handler or the unwinder runs. `pad`: a landing pad does. `gone`: the unwinding has ended. */
  stage: "unwinder" | "pad" | "gone";
  /** The further faults during its latest unwinding, and the last of them. */
  nestedFaults: number;
  nestedFault: RecoveryEvent | null;
  /** Where the unwinder gave up on it, if it did. */
  gaveUp: string | null;
}

export class RecoveryTrail {
  events: RecoveryEvent[] = [];
  killed: KilledTask[] = [];
  endedUnwindings = 0;
  failedReloads: FailedReload[] = [];
  reloading: { cell: string; taskId: number; began: number } | null = null;
  /** A task that faulted in a reload has exited already. If it loses the processor, it is never restarted. */
  stranded: { cell: string; taskId: number } | null = null;
  faultingOldCopy: string | null = null;
  hasMarkedEnd = false;
  /** Faults and unwindings are no longer followed, since the run is in a loop. */
  isBlind = false;

  task(id: number): KilledTask | undefined {
    return this.killed.findLast((task) => task.id === id);
  }

  /** An exception or a panic in that task. */
  fault(event: RecoveryEvent, id: number, name: string): void {
    this.events.push(event);
    const task = this.task(id) ?? this.addKilled(id, name);
    const isNested = task.stage !== "gone";
    task.nestedFaults = isNested ? task.nestedFaults + 1 : 0;
    task.nestedFault = isNested ? event : null;
    task.stage = "unwinder";
    if (this.reloading?.taskId !== id) return;
    this.stranded = { cell: this.reloading.cell, taskId: id };
    this.failReload(`it raised ${spellOut(event)}`);
  }

  /** A stray jump can start the unwinder without any fault. */
  startUnwinder(event: RecoveryEvent, id: number): void {
    this.events.push(event);
    (this.task(id) ?? this.addKilled(id, event.note)).stage = "unwinder";
  }

  setStage(id: number, stage: "unwinder" | "pad"): void {
    const task = this.task(id);
    if (task !== undefined) task.stage = stage;
  }

  endUnwinding(id: number, gaveUp: string | null = null): void {
    const task = this.task(id);
    if (task === undefined || task.stage === "gone") return;
    task.stage = "gone";
    task.gaveUp ??= gaveUp;
    this.endedUnwindings++;
  }

  restart(event: RecoveryEvent, id: number): void {
    this.events.push(event);
    this.endUnwinding(id);
    if (this.stranded?.taskId === id) this.stranded = null;
  }

  commitReload(event: RecoveryEvent): void {
    this.events.push(event);
    this.failedReloads = this.failedReloads.filter(({ cell }) => cell !== event.cell);
    this.reloading = null;
  }

  failReload(note: string): void {
    this.failedReloads = this.withFailure(note, false);
    this.reloading = null;
  }

  /** An open unwinding that has shown no trouble yet is taken to end. */
  goBlind(): void {
    this.isBlind = true;
    this.stranded = null;
    for (const { id, nestedFaults } of this.killed)
      if (nestedFaults < PERSISTENT_FAULTS) this.endUnwinding(id);
  }

  /**
   * The task on a processor whose unwinding never ended. One that the budget cuts short after many that did end is
   * only the next turn of a loop, unless it keeps faulting or waits for a lock.
   */
  endlessUnwinding(end: RunEnd, running: readonly number[], isWaiting: boolean): KilledTask | undefined {
    const isCutShort = this.isCutShort(end, isWaiting);
    return this.killed.find(
      ({ id, stage, nestedFaults }) =>
        stage !== "gone" && running.includes(id) && (!isCutShort || nestedFaults >= PERSISTENT_FAULTS),
    );
  }

  /** With one that never ended, by the same rule. `state` is a clause that says what the system is doing. */
  failedReloadsAt(end: RunEnd, isWaiting: boolean, state: string): FailedReload[] {
    if (this.isCutShort(end, isWaiting)) return this.failedReloads;
    return this.withFailure(`it never ended, and ${state}`, true).map((failed) =>
      failed.cell === this.stranded?.cell && !failed.neverEnded
        ? { ...failed, note: `${failed.note}, and its task was never restarted`, neverEnded: true }
        : failed,
    );
  }

  private withFailure(note: string, neverEnded: boolean): FailedReload[] {
    if (this.reloading === null) return this.failedReloads;
    const { cell, began } = this.reloading;
    return [
      ...this.failedReloads.filter((failed) => failed.cell !== cell),
      { cell, note, neverEnded, began },
    ];
  }

  private isCutShort(end: RunEnd, isWaiting: boolean): boolean {
    return end === "out-of-budget" && !isWaiting && this.endedUnwindings >= TURNS_OF_A_LOOP;
  }

  private addKilled(id: number, name: string): KilledTask {
    const task: KilledTask = { id, name, stage: "gone", nestedFaults: 0, nestedFault: null, gaveUp: null };
    this.killed.push(task);
    return task;
  }
}
