import type { Observation, Sign } from "../../injector/evidence.js";

export interface RecoveryEvent extends Sign {
  /** `unwind`: a task began to unwind. `restart`: a task started again. `reload`: a cell's new copy took over. */
  kind: "exception" | "panic" | "unwind" | "restart" | "reload";
}

/** What the system is doing at a run's end. */
export interface Activity {
  /** `idle`: no task can run. `spinning`: one waits for a spin lock. `busy`: one runs. `crashed`: the kernel has stopped. */
  activity: "idle" | "spinning" | "busy" | "crashed";
  /** A clause, such as `the task fs is still running, in heap::allocate`. */
  note: string;
}

/** What the observers of both guests see. */
export interface RecoveryObservation extends Observation {
  events: RecoveryEvent[];
  hasMarkedEnd: boolean;
  finalState: Activity;
}

export function isFault({ kind }: Sign): boolean {
  return kind === "exception" || kind === "panic";
}

export function lastRestart({ events }: { events: readonly RecoveryEvent[] }): number | undefined {
  return events.findLast(({ kind }) => kind === "restart")?.time;
}
