import { type RunEnd, verdict, type Verdict } from "../../injector/evidence.js";
import type { Activity, RecoveryEvent } from "./recovery-event.js";

/** A first fault earns a restart and a second one a reload, so a third shows that recovery is not working. */
export const PERSISTENT_FAULTS = 3;

/** The kind of `hung-task`, for a run that did not complete and that no other cause explains. */
export function hangVerdict(run: { end: RunEnd; events: RecoveryEvent[]; finalState: Activity }): Verdict {
  const { activity, note } = run.finalState;
  if (run.end === "triple-fault" || run.end === "exited" || activity === "crashed")
    return verdict("hung-task", "system-crash", note || run.end);
  if (run.end === "halted" || activity === "idle") return verdict("hung-task", "deadlock", note);
  const faults = run.events.filter(({ kind }) => kind === "exception" || kind === "panic").length;
  const restarts = run.events.filter(({ kind }) => kind === "restart").length;
  if (Math.max(faults, restarts) < PERSISTENT_FAULTS) return verdict("hung-task", "spinning", note);
  const loop = `${faults} faults and ${restarts} restarts; first ${run.events[0].note}`;
  return verdict("hung-task", "recovery-loop", loop);
}
