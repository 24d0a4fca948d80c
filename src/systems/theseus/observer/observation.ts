import type { Observation } from "../../../injector/evidence.js";
import type { Activity, RecoveryEvent } from "../../compiled/recovery-event.js";

/** What Theseus's observer saw. The four findings matter only if the run did not complete. */
export interface TheseusObservation extends Observation {
  events: RecoveryEvent[];
  unwinderFailure: { cause: "faulted" | "looped" | "gave-up"; note: string } | null;
  /** A reload that began and then failed or never ended. */
  failedReload: { cell: string; note: string } | null;
  /** Something that a live task waits for and a dead task never released. */
  orphan: { kind: "lock" | "token" | "resource"; resource: string; holder: string; waiter: string } | null;
  finalState: Activity;
}
