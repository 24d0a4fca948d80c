// What a run's recovery has done so far, as plain data, and which of its steps count as failed.
import type { RunEnd } from "../../../injector/evidence.js";
import type { RecoveryEvent } from "../../compiled/recovery-event.js";
import type { TheseusObservation } from "./observation.js";

/** An unwinding that has begun this often, and has not ended, is getting nowhere. */
const MAX_UNWINDING_ATTEMPTS = 3;
/**
 * After this many whole unwindings or reloads, one that the run's end cuts short is taken for the next turn of a
 * loop rather than for a stuck one. Time cannot tell them apart, since a run that provably repeats ends early.
 */
const TURNS_OF_A_LOOP = 6;

/** A task that was killed or restarted. */
export interface EndedTask {
  id: number;
  name: string;
  /** `pad`: one of its landing pads is running. `gone`: its frames will never run again. */
  stage: "unwinder" | "pad" | "gone";
  attempts: number;
}

export class RecoveryTrail {
  events: RecoveryEvent[] = [];
  ended: EndedTask[] = [];
  unwinderFailure: TheseusObservation["unwinderFailure"] = null;
  failedReload: TheseusObservation["failedReload"] = null;
  reloading: { cell: string; taskId: number } | null = null;

  task(id: number): EndedTask | undefined {
    return this.ended.findLast((task) => task.id === id);
  }

  /** An exception or a panic in that task. */
  fault(event: RecoveryEvent, taskId: number): void {
    this.events.push(event);
    if (this.task(taskId)?.stage === "unwinder")
      this.unwinderFailure ??= { cause: "faulted", note: event.note };
    if (this.reloading?.taskId === taskId) this.failReload(event.note);
  }

  beginUnwinding(event: RecoveryEvent, id: number): void {
    this.events.push(event);
    const task = this.task(id) ?? this.addEnded(id, event.note);
    task.attempts = task.stage === "gone" ? 1 : task.attempts + 1;
    task.stage = "unwinder";
  }

  setStage(id: number, stage: EndedTask["stage"]): void {
    const task = this.task(id);
    if (task !== undefined) task.stage = stage;
  }

  restart(event: RecoveryEvent, id: number): void {
    this.events.push(event);
    (this.task(id) ?? this.addEnded(id, event.note)).stage = "gone";
  }

  failReload(note: string): void {
    this.failedReload ??= { cell: this.reloading?.cell ?? "", note };
    this.reloading = null;
  }

  /** For when nothing follows unwindings any more: none of them may count as cut short later. */
  forgetUnwindings(): void {
    this.noteEndlessUnwinding();
    this.ended = this.ended.filter(({ stage }) => stage === "gone");
  }

  /** Counts what the run's end has cut short. `running` holds the ids of the tasks on the processors. */
  close(end: RunEnd, running: readonly number[], where: string): void {
    const isStuck = (kind: RecoveryEvent["kind"]): boolean =>
      end !== "out-of-budget" || this.events.filter((event) => event.kind === kind).length <= TURNS_OF_A_LOOP;
    this.noteEndlessUnwinding();
    const task = this.ended.find(({ id, stage }) => stage === "unwinder" && running.includes(id));
    if (task !== undefined && isStuck("unwind"))
      this.unwinderFailure ??= {
        cause: end === "out-of-budget" ? "looped" : "faulted",
        note: `the unwinding of ${task.name} never ended; last in ${where}`,
      };
    if (this.reloading !== null && isStuck("reload"))
      this.failReload(`the reload never ended; last in ${where}`);
  }

  private noteEndlessUnwinding(): void {
    const task = this.ended.find(
      ({ stage, attempts }) => stage !== "gone" && attempts >= MAX_UNWINDING_ATTEMPTS,
    );
    if (task !== undefined)
      this.unwinderFailure ??= {
        cause: "looped",
        note: `the unwinding of ${task.name} kept starting afresh`,
      };
  }

  private addEnded(id: number, name: string): EndedTask {
    const task: EndedTask = { id, name, stage: "gone", attempts: 0 };
    this.ended.push(task);
    return task;
  }
}
