import type { BudgetAudit } from "../audit/budget.js";
import type { LabelAudit, LabelCounts } from "../audit/labels.js";
import { counted, intervalOf, NO_VALUE, percent } from "../report/render/format.js";
import { columns, type Row, withInterval } from "../report/render/table.js";
import { renderTerminal } from "../report/render/terminal.js";
import { wilson } from "../report/statistics/intervals.js";
import { formatCount } from "../support/count.js";

function labelRow({ outcome, sampled, untreated, othersOnly, namedOnly, confirmed }: LabelCounts): Row {
  const counts = [sampled, untreated, othersOnly, namedOnly, confirmed];
  const share = confirmed === null ? null : wilson(confirmed, sampled);
  return {
    cells: [
      outcome,
      ...counts.map((count) => (count === null ? NO_VALUE : formatCount(count))),
      share === null ? NO_VALUE : percent(share.value),
      intervalOf(share, percent),
    ],
  };
}

export function labelSummary({ labels }: LabelAudit): string {
  return renderTerminal([
    {
      name: "audit",
      caption:
        "Sampled runs that complete when the host takes away nothing, every other cause, or the named cause",
      columns: [
        ...columns("text", "Label"),
        ...columns("number", "Runs", "Nothing", "Others", "Named", "Confirmed"),
        ...withInterval("Share"),
      ],
      rows: labels.filter(({ sampled }) => sampled > 0).map(labelRow),
    },
    "A label is confirmed if the run completes without the named cause and does not complete with it. " +
      "Where that cause alone is not enough, the other causes are taken away from both runs.",
  ]);
}

export function budgetSummary({
  budgetTimes,
  manifested,
  population,
  sampled,
  recovered,
  rise,
}: BudgetAudit): string {
  const points = (share: number): string => (100 * share).toFixed(2);
  const ended =
    `The budget ended ${formatCount(population)} of ${counted(manifested, "manifested run")}, ` +
    "apart from those that provably loop for ever.";
  if (rise === null) return renderTerminal([`${ended} A longer budget cannot move the recovered share.`]);
  return renderTerminal([
    `${ended} With ${budgetTimes} times the budget, ${formatCount(recovered)} of a sample of ${formatCount(sampled)} recovered.`,
    `That would raise the recovered share by ${points(rise.value)} points (95% interval: ${intervalOf(rise, points)}).`,
  ]);
}
