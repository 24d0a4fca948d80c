import { type Evidence, verdict, type Verdict } from "../../injector/evidence.js";
import { isFault, type RecoveryObservation } from "./recovery-event.js";
import { firstSign, sentence, tally } from "./sentences.js";

/**
 * Recovery has three stages, so after twice that many faults or restarts it is going round in a loop. A count must
 * tell, since no label may rest on time. The default budget has room for more turns than this.
 */
export const TURNS_OF_A_LOOP = 6;

/** The kind of `hung-task`. `lostTask` is a clause about a task that will never run again, if one is known. */
export function hangVerdict(run: Evidence<RecoveryObservation>, lostTask: string | null = null): Verdict {
  const { events, finalState } = run;
  const state = lostTask ?? finalState.note;
  const hung = (detail: string, clause = state): Verdict =>
    verdict("hung-task", detail, `${firstSign(events)}${sentence(clause)}`);
  if (run.hasMarkedEnd)
    return hung("after-work", `the workload marked its end, but the system never reached its own: ${state}`);
  if (lostTask !== null) return hung("lost-task");
  if (run.end === "triple-fault" || run.end === "exited") return hung("system-crash");
  if (run.end === "halted" || finalState.activity === "idle") return hung("deadlock");
  const restarts = events.filter(({ kind }) => kind === "restart");
  const isLoop = Math.max(events.filter(isFault).length, restarts.length) >= TURNS_OF_A_LOOP;
  if (finalState.activity === "spinning" || !isLoop) return hung("spinning");
  return hung("recovery-loop", `recovery goes round without curing anything, through ${tally(events)}`);
}
