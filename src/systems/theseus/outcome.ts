import { defectOf, type Evidence, verdict, type Verdict } from "../../injector/evidence.js";
import { hangVerdict, TURNS_OF_A_LOOP } from "../compiled/hang.js";
import { isFault } from "../compiled/recovery-event.js";
import { completion, firstSign, sentence } from "../compiled/sentences.js";
import type { Outcome } from "../../results/row.js";
import { leftTaken, neverReplaced, oldCopyInUse, reloadFailed } from "./causes.js";
import type { TheseusObservation } from "./observer/observation.js";
import { resultDifference } from "./own-cells/result-difference.js";

/** The outcome rules of docs/method.md. The first that applies wins. */
export function judge(run: Evidence<TheseusObservation>): Verdict {
  const { events, corruptedCells, orphan, unwinderFailure, failedReloads, finalState } = run;
  const reloaded = events.filter(({ kind }) => kind === "reload").map(({ cell }) => cell);
  const isCorrupted = (cell: string): boolean => corruptedCells.includes(cell);

  if (run.end === "unsupported") return verdict("unsupported", "", sentence(finalState.note));

  if (run.end === "completed") {
    const defect = defectOf(run, resultDifference);
    if (events.length === 0 && defect === null) return verdict("masked", "", "");
    const story = completion(events, defect);
    if (events.length === 0) return verdict("silent-corruption", "", story);
    if (defect !== null)
      return verdict("wrong-output", reloaded.length > 0 ? "after-reload" : "without-reload", story);
    if (reloaded.length > 0)
      return verdict("reload-cell", reloaded.some(isCorrupted) ? "corrupted-cell" : "other-cell", story);
    return verdict(
      "restart-task",
      events.some(({ kind }) => kind === "restart") ? "restarted" : "unwound",
      story,
    );
  }

  const failed = (outcome: Outcome, detail: string, cause: string): Verdict =>
    verdict(outcome, detail, `${firstSign(events)}${sentence(cause)}`);
  if (run.lostTask !== null) return hangVerdict(run, run.lostTask);
  if (orphan !== null) return failed("incomplete-unwinding", orphan.kind, leftTaken(orphan));
  if (unwinderFailure !== null)
    return failed("unwinder-failure", unwinderFailure.cause, unwinderFailure.note);

  const keepsFaulting = finalState.activity === "busy" && events.filter(isFault).length >= TURNS_OF_A_LOOP;
  const reload = failedReloads.find(
    ({ cell, neverEnded }) => neverEnded || (keepsFaulting && isCorrupted(cell)),
  );
  if (reload !== undefined) return failed("cell-replacement-failure", "reload-failed", reloadFailed(reload));
  const unreplaced = corruptedCells.find((cell) => !reloaded.includes(cell));
  if (keepsFaulting && unreplaced !== undefined)
    return failed("cell-replacement-failure", "never-replaced", neverReplaced(unreplaced, events));
  if (keepsFaulting && run.faultingOldCopy !== null && isCorrupted(run.faultingOldCopy))
    return failed("cell-replacement-failure", "old-copy-in-use", oldCopyInUse(run.faultingOldCopy, events));

  return hangVerdict(run);
}
