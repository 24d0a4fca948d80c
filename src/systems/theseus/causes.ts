// What keeps a run of Theseus from completing, in words. Each function gives a sentence without its full stop.
import { isFault, type RecoveryEvent } from "../compiled/recovery-event.js";
import { spellOut, tally } from "../compiled/sentences.js";
import type { FailedReload, TheseusObservation } from "./observer/observation.js";

export function leftTaken({
  waiter,
  resource,
  holder,
  gaveUp,
}: NonNullable<TheseusObservation["orphan"]>): string {
  const reason = gaveUp === null ? "no landing pad released it" : `the unwinder gave up ${gaveUp}`;
  return `the task ${waiter} waits for ${resource}, which the unwinding of ${holder} left taken: ${reason}`;
}

export function reloadFailed({ cell, note }: FailedReload): string {
  return `the reload of the cell ${cell} failed: ${note}`;
}

export function neverReplaced(cell: string, events: readonly RecoveryEvent[]): string {
  const last = events.findLast(isFault);
  const elsewhere =
    last === undefined || last.cell === cell ? "" : `. The last fault, ${spellOut(last)}, lay outside it`;
  return `the corrupted cell ${cell} was never reloaded, through ${tally(events)}${elsewhere}`;
}

export function oldCopyInUse(cell: string, events: readonly RecoveryEvent[]): string {
  return `the corrupted cell ${cell} was reloaded, but its old copy is still in use, through ${tally(events)}`;
}
