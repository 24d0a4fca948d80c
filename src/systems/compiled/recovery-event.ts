import type { Sign } from "../../injector/evidence.js";

export interface RecoveryEvent extends Sign {
  /** `unwind`: a task began to unwind. `restart`: a task started again. `reload`: a cell's new copy took over. */
  kind: "exception" | "panic" | "unwind" | "restart" | "reload";
}

/** `idle`: no task can run. `busy`: some task can. `crashed`: the kernel has given up. `note` says where. */
export interface Activity {
  activity: "idle" | "busy" | "crashed";
  note: string;
}

export function lastRestart({ events }: { events: readonly RecoveryEvent[] }): number | undefined {
  return events.findLast(({ kind }) => kind === "restart")?.time;
}
