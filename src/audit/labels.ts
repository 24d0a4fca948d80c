// Tests a result folder's labels of failure, by taking away the causes that they name.
import { reopenCampaign } from "../campaign/open.js";
import { loadGuest } from "../injector/guest.js";
import { readFaultRows } from "../results/read-faults.js";
import { FAILED_OUTCOMES, type Outcome } from "../results/row.js";
import { InputError } from "../support/errors.js";
import { checkWritable } from "../support/out-folder.js";
import { systemNamed } from "../systems/catalog.js";
import { type AuditRequest, workThrough, writeCsv, writeRecord } from "./request.js";
import type { Rerun } from "./rerun.js";
import { drawStrata } from "./sample.js";
import { type Trial, tryLabel } from "./trial.js";

export const AUDIT_FILE = "audit.csv";
const CONTROLS_FILE = "audit-controls.csv";
const RECORD_FILE = "audit.json";
/** It names no cause, so its runs serve as a control. */
const CATCH_ALL: Outcome = "hung-task";

/** Of one outcome's sample: how many runs completed under each treatment. Null where it names no cause. */
export interface LabelCounts {
  outcome: Outcome;
  population: number;
  sampled: number;
  untreated: number;
  othersOnly: number;
  namedOnly: number | null;
  confirmed: number | null;
}

export interface LabelAudit {
  labels: LabelCounts[];
  /** False if it was interrupted. */
  complete: boolean;
}

function countsOf(outcome: Outcome, population: number, trials: readonly Trial[]): LabelCounts {
  const own = trials.filter(({ row }) => row.outcome === outcome);
  const completed = (arm: "untreated" | "othersOnly" | "namedOnly"): number =>
    own.filter((trial) => trial[arm]?.completed).length;
  const namesCause = outcome !== CATCH_ALL;
  return {
    outcome,
    population,
    sampled: own.length,
    untreated: completed("untreated"),
    othersOnly: completed("othersOnly"),
    namedOnly: namesCause ? completed("namedOnly") : null,
    confirmed: namesCause ? own.filter(({ confirmed }) => confirmed).length : null,
  };
}

function writeTrials(folder: string, trials: readonly Trial[]): void {
  const header = ["id", "outcome", "detail", "intervention", "outcome_after"];
  const cells = ({ row }: Trial, { interventions, outcome }: Rerun): (string | number)[] => [
    ...[row.id, row.outcome, row.detail],
    ...[interventions.toSorted().join("+") || "none", outcome],
  ];
  const verdicts = trials.flatMap((trial) =>
    trial.decisive === null ? [] : [[...cells(trial, trial.decisive), String(trial.confirmed)]],
  );
  const controls = trials.flatMap((trial) => [
    [...cells(trial, trial.untreated), "nothing"],
    [...cells(trial, trial.othersOnly), "other-causes"],
  ]);
  writeCsv(folder, AUDIT_FILE, [...header, "confirmed"], verdicts);
  writeCsv(folder, CONTROLS_FILE, [...header, "taken_away"], controls);
}

/** Bad input throws before anything is written. */
export async function auditLabels(request: AuditRequest): Promise<LabelAudit> {
  const { folder } = request;
  const { manifest, source, runner } = await reopenCampaign(folder);
  checkWritable(folder);
  const system = systemNamed(manifest.settings.system);
  const auditor = await system.auditor?.(source.options);
  if (auditor === undefined)
    throw new InputError(
      `${folder} ran on ${system.name}, whose labels name no cause that could be taken away.`,
    );
  const outcomes: Outcome[] = FAILED_OUTCOMES.filter(
    (outcome) => outcome === CATCH_ALL || auditor.labels.includes(outcome),
  );
  const strata = drawStrata(
    readFaultRows(folder),
    ({ outcome }) => outcomes.find((each) => each === outcome) ?? null,
    request,
  );
  if (!auditor.labels.some((label) => strata.has(label)))
    throw new InputError(`${folder} holds no run to audit: none is labelled ${auditor.labels.join(" or ")}.`);

  const bench = { runner, guest: await loadGuest(source), auditor };
  const rows = [...strata.values()].flatMap((stratum) => stratum.rows).sort((a, b) => a.id - b.id);
  const trials = await workThrough(rows, request, (row) => tryLabel(bench, row));
  const labels = [...auditor.labels, CATCH_ALL].map((outcome) =>
    countsOf(outcome, strata.get(outcome)?.population ?? 0, trials),
  );
  const audit = { complete: trials.length === rows.length, labels };
  if (trials.length === 0) return audit;
  writeTrials(folder, trials);
  writeRecord(request, RECORD_FILE, manifest, audit);
  return audit;
}
