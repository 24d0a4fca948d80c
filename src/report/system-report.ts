// All that a report knows of an operating system. src/systems holds the implementations.
import type { Manifest } from "../results/manifest.js";
import type { FaultRow } from "../results/row.js";
import type { Summary } from "./campaign/summary.js";
import type { Page, Section } from "./render/page.js";
import type { Table } from "./render/table.js";

/** `what` completes "To follow". */
export interface FollowUp {
  what: string;
  id: number;
}

/** The start of a campaign's report. The sections that any system has follow it. */
export interface Opening extends Pick<Page, "headline" | "lead" | "notices" | "tiles"> {
  sections: Section[];
  /** For the terminal, below the headline and the notices. */
  terminal: (Table | string)[];
  /** Faults for the terminal to offer for replay. With none, it picks its own. */
  followUps?: FollowUp[];
  /** By name: the files that go beside the page. */
  files: Record<string, string>;
}

/** Whatever a system counts for itself, in the one pass over faults.csv. */
export interface RowTally {
  add(row: FaultRow): void;
  /** Whether the fault hit code or data that only runs a user's workload. Rankings and examples leave those out. */
  isHarness?(row: FaultRow): boolean;
}

export interface SystemReport<Tally extends RowTally | undefined = RowTally | undefined> {
  /** What limits the meaning of any figure about this system. Comparisons repeat these. */
  readonly caveats?: readonly string[];
  /** The name of the cell that a user's workload becomes; by default the workload's. */
  cellOf?(workload: string): string;
  /** The campaign may still be running, so the manifest's counts are not yet those of its rows. */
  rowTally?(manifest: Manifest): Tally;
  /** `summary` is null for a folder without rows. `standardOpening` suits most systems. */
  opening(manifest: Manifest, summary: Summary | null, tally: Tally): Opening;
}
