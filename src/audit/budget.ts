// Measures how far a longer budget would move a result folder's recovered share.
import { reopenCampaign } from "../campaign/open.js";
import { loadGuest } from "../injector/guest.js";
import { type Estimate, times, wilson } from "../report/statistics/intervals.js";
import { readFaultRows } from "../results/read-faults.js";
import { FAILED_OUTCOMES, type FaultRow, type Outcome, RECOVERED_OUTCOMES } from "../results/row.js";
import { checkWritable } from "../support/out-folder.js";
import { type AuditRequest, workThrough, writeCsv, writeRecord } from "./request.js";
import { runUntouched } from "./rerun.js";
import { drawStrata } from "./sample.js";

export const BUDGET_FILE = "audit-budget.csv";
const RECORD_FILE = "audit-budget.json";
const BUDGET_TIMES = 10;

export interface BudgetAudit {
  /** False if it was interrupted. */
  complete: boolean;
  budgetTimes: number;
  manifested: number;
  /** The runs that the budget ended, without those that provably loop for ever. */
  population: number;
  sampled: number;
  /** Of the sample, with the longer budget. */
  recovered: number;
  /** How far the recovered share would rise, as a fraction; null if no run was sampled. */
  rise: Estimate | null;
}

const isAmong = (outcomes: readonly Outcome[], outcome: Outcome): boolean => outcomes.includes(outcome);

/** The host helps no run here. Bad input throws before anything is written. */
export async function auditBudget(request: AuditRequest): Promise<BudgetAudit> {
  const { folder } = request;
  const { manifest, source, runner } = await reopenCampaign(folder);
  checkWritable(folder);
  const guest = await loadGuest(source);
  let manifested = 0;
  const stratumOf = ({ outcome, endedBy, decidedBy }: FaultRow): true | null => {
    if (isAmong(RECOVERED_OUTCOMES, outcome) || isAmong(FAILED_OUTCOMES, outcome)) manifested++;
    return endedBy === "budget" && decidedBy !== "repeat" ? true : null;
  };
  const { population = 0, rows = [] } = drawStrata(readFaultRows(folder), stratumOf, request).get(true) ?? {};

  const reruns = await workThrough(rows, request, (row) => ({
    row,
    after: guest.judge(runUntouched({ runner }, row, BUDGET_TIMES)).outcome,
  }));
  const recovered = reruns.filter(({ after }) => isAmong(RECOVERED_OUTCOMES, after)).length;
  const share = wilson(recovered, reruns.length);
  const audit: BudgetAudit = {
    complete: reruns.length === rows.length,
    budgetTimes: BUDGET_TIMES,
    ...{ manifested, population, sampled: reruns.length, recovered },
    rise: share && times(share, population / manifested),
  };
  if (reruns.length === 0 && !audit.complete) return audit;
  const records = reruns.map(({ row, after }) => [row.id, row.outcome, row.detail, after]);
  writeCsv(folder, BUDGET_FILE, ["id", "outcome", "detail", "outcome_after"], records);
  writeRecord(request, RECORD_FILE, manifest, audit);
  return audit;
}
