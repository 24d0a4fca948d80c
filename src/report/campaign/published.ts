import type { Counts } from "../outcomes.js";

/** Someone else's figures, to set beside a campaign's. They fill columns of their own and nothing else. */
export interface Published {
  /** In a sentence, such as `the paper`; above a column; and in a plot's legend. */
  noun: string;
  heading: string;
  legend: string;
  /** What they call their table of outcomes. */
  tableName: string;
  /** Whose figures they are, and what they measured. */
  source: string;
  faults: number;
  /** Zero where they have no such row. */
  counts: Counts;
}
