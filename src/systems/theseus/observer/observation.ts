import type { RecoveryObservation } from "../../compiled/recovery-event.js";

/** A task that waits for a lock or for a channel's token. */
export interface Wait {
  kind: "lock" | "token";
  /** The address of the quadword that holds the id of the resource's holder. */
  place: number;
  /** Such as `the lock at heap::HEAPS`. */
  resource: string;
  waiter: string;
}

/** What Theseus's observer saw. The findings describe the end of a run that did not complete, and are else null. */
export interface TheseusObservation extends RecoveryObservation {
  /** A clause about a task that will never run again, whatever is freed or reloaded. */
  lostTask: string | null;
  /** A wait for something that an unwinding left taken. `gaveUp` says where the unwinder did, if it did. */
  orphan: (Wait & { holder: string; gaveUp: string | null }) | null;
  /** An unwinding that never ended. `note` is a clause that says why. */
  unwinderFailure: { cause: "blocked" | "faulted" | "looped"; note: string; wait: Wait | null } | null;
  /** The addresses of the tasks that sleep on a lock or a token, with its `place`. Only the audit uses them. */
  sleepers: { task: number; place: number }[];
  /** The latest reload of each cell, if it failed or never ended. `note` is a clause. */
  failedReloads: FailedReload[];
  /** The cell in whose replaced copy the latest fault lay. */
  faultingOldCopy: string | null;
}

export interface FailedReload {
  cell: string;
  note: string;
  /** The run ended inside it. */
  neverEnded: boolean;
  /** The time at which it began, which only the audit uses. */
  began: number;
}
