import type { Manifest } from "../results/manifest.js";
import type { FaultRow } from "../results/row.js";
import { Summary } from "./campaign/summary.js";
import type { RowTally, SystemReport } from "./system-report.js";

/** All that a report takes from the rows, which come in order of id. They may come while the campaign still runs. */
export class RowDigest {
  readonly summary: Summary;
  readonly tally: RowTally | undefined;

  constructor(manifest: Manifest, system: SystemReport) {
    this.summary = new Summary(manifest);
    this.tally = system.rowTally?.(manifest);
  }

  addAll(rows: Iterable<FaultRow>): void {
    const { summary, tally } = this;
    for (const row of rows) {
      summary.add(row, tally?.isHarness?.(row) ?? false);
      tally?.add(row);
    }
  }
}
