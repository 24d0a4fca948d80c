// The test of one label.
import type { FaultRow } from "../results/row.js";
import { WorkError } from "../support/errors.js";
import { type Bench, type Rerun, rerun, runUntouched } from "./rerun.js";

export interface Trial {
  row: FaultRow;
  /** The controls: nothing is taken away, or everything but the named cause. */
  untreated: Rerun;
  othersOnly: Rerun;
  /** Null for an outcome that names no cause. */
  namedOnly: Rerun | null;
  /** The rerun on which the verdict rests. */
  decisive: Rerun | null;
  confirmed: boolean;
}

/**
 * A label is confirmed if the run completes with its cause taken away, and does not complete with the cause left in
 * place. A fault may leave several causes, so if the named one is not enough, both runs are tried again without the
 * others. Any other end, under whatever label, confirms nothing.
 */
export function tryLabel(bench: Bench, row: FaultRow): Trial {
  const evidence = runUntouched(bench, row);
  const verdict = bench.guest.judge(evidence);
  if (verdict.outcome !== row.outcome)
    throw new WorkError(
      `Fault ${row.id} is stored as ${row.outcome}, but its run ends as ${verdict.outcome}.`,
    );
  const cause = bench.auditor.labels.includes(row.outcome) ? bench.auditor.causeOf(evidence, verdict) : null;
  const treat = (named: boolean, others: boolean): Rerun => rerun(bench, row, cause, { named, others });

  const controls = { row, untreated: treat(false, false), othersOnly: treat(false, true) };
  if (cause === null) return { ...controls, namedOnly: null, decisive: null, confirmed: false };
  const namedOnly = treat(true, false);
  const [decisive, control] = namedOnly.completed
    ? [namedOnly, controls.untreated]
    : [treat(true, true), controls.othersOnly];
  return { ...controls, namedOnly, decisive, confirmed: decisive.completed && !control.completed };
}
