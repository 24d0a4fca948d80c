import { defectOf, type Evidence, verdict, type Verdict } from "../../injector/evidence.js";
import { hangVerdict, PERSISTENT_FAULTS } from "../compiled/hang.js";
import type { RecoveryEvent } from "../compiled/recovery-event.js";
import type { TheseusObservation } from "./observer/observation.js";

/** The outcome rules of docs/method.md. The first that applies wins. */
export function judge(run: Evidence<TheseusObservation>): Verdict {
  const all = (...kinds: RecoveryEvent["kind"][]): RecoveryEvent[] =>
    run.events.filter(({ kind }) => kinds.includes(kind));
  const [faults, restarts, reloads] = [all("exception", "panic"), all("restart"), all("reload")];
  const firstSign = run.events.at(0);

  if (run.end === "unsupported") return verdict("unsupported", "", run.finalState.note);

  if (run.end === "completed") {
    const defect = defectOf(run);
    if (firstSign === undefined)
      return verdict(defect === null ? "masked" : "silent-corruption", "", defect ?? "");
    if (defect !== null)
      return verdict("wrong-output", reloads.length > 0 ? "after-reload" : "without-reload", defect);
    if (reloads.length > 0) {
      const cells = [...new Set(reloads.map(({ cell }) => cell))];
      const detail = cells.some((cell) => run.corruptedCells.includes(cell))
        ? "corrupted-cell"
        : "other-cell";
      return verdict("reload-cell", detail, `${firstSign.note}; reloaded ${cells.join(" and ")}`);
    }
    return verdict("restart-task", restarts.length > 0 ? "restarted" : "unwound", firstSign.note);
  }

  if (run.unwinderFailure !== null)
    return verdict("unwinder-failure", run.unwinderFailure.cause, run.unwinderFailure.note);

  if (run.failedReload !== null)
    return verdict(
      "cell-replacement-failure",
      "reload-failed",
      `${run.failedReload.cell}: ${run.failedReload.note}`,
    );
  for (const corrupted of run.corruptedCells) {
    const inCorruptedCell = ({ cell }: RecoveryEvent): boolean => cell === corrupted;
    const repeats = faults.filter(inCorruptedCell).length;
    if (repeats >= PERSISTENT_FAULTS && !reloads.some(inCorruptedCell))
      return verdict("cell-replacement-failure", "never-replaced", `${corrupted} faulted ${repeats} times`);
  }

  if (run.orphan !== null) {
    const { kind, resource, holder, waiter } = run.orphan;
    return verdict("incomplete-unwinding", kind, `${waiter} waits for ${resource}, held by dead ${holder}`);
  }

  return hangVerdict(run);
}
