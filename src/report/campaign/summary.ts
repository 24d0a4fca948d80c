// One pass over the rows gathers all that the page shows. Memory grows with the kernel's symbols, not the faults.
import type { Manifest } from "../../results/manifest.js";
import { type FaultRow, type Outcome, OUTCOMES } from "../../results/row.js";
import type { FaultKind, Region } from "../../results/settings.js";
import { emptyCounts } from "../../results/tally.js";
import type { Counts } from "../outcomes.js";
import { Distribution } from "../statistics/distribution.js";
import { AddressStrips } from "./address-strips.js";
import { countGroups, Groups } from "./groups.js";
import { Places } from "./places.js";

const EXAMPLES_PER_DETAIL = 3;

export interface DetailGroup {
  count: number;
  /** The first few, in order of id. */
  examples: FaultRow[];
}

export class Summary {
  readonly byKind = countGroups<FaultKind>();
  readonly byRegion = countGroups<Region>();
  readonly byCell = countGroups();
  /** Without the harness of a user's workload, which has its own count. */
  readonly places = new Places();
  readonly inHarness = emptyCounts();
  /** `endless` are those of them that were proved to loop. */
  readonly endedByBudget = { runs: 0, endless: 0 };
  runsWithMoreFaults = 0;
  readonly byDecision = new Groups<string, { count: number }>(() => ({ count: 0 }));
  readonly details = new Groups<Outcome, Groups<string, DetailGroup>>(
    () => new Groups(() => ({ count: 0, examples: [] })),
  );
  readonly latency = new Groups<Outcome, Distribution>(() => new Distribution());
  readonly recoveryTime = new Groups<Outcome, Distribution>(() => new Distribution());
  /** Of the runs that leaked at all. */
  readonly leakedBytes = new Groups<Outcome, Distribution>(() => new Distribution());
  readonly addresses = new Groups<Region, AddressStrips>(() => new AddressStrips());
  private readonly harnessByCell = countGroups();
  private readonly runLengths: Map<string, number>;

  constructor({ faultSpace }: Manifest) {
    this.runLengths = new Map(faultSpace.workloads.map((space) => [space.workload, space.instructions]));
  }

  /** `byCell` without the harness. */
  rankedCells(): Map<string, Counts> {
    const cells = structuredClone(new Map(this.byCell));
    for (const [cell, counts] of cells)
      for (const outcome of OUTCOMES) counts[outcome] -= this.harnessByCell.get(cell)?.[outcome] ?? 0;
    return cells;
  }

  add(row: FaultRow, isHarness: boolean): void {
    const { outcome, latency, recoveryTime, leakedBytes } = row;
    this.byKind.of(row.kind)[outcome]++;
    this.byRegion.of(row.region)[outcome]++;
    if (row.cell !== "") this.byCell.of(row.cell)[outcome]++;
    if (row.cell !== "" && isHarness) this.harnessByCell.of(row.cell)[outcome]++;
    if (isHarness) this.inHarness[outcome]++;
    else this.places.add(row);
    if (row.moreFaults.length > 0) this.runsWithMoreFaults++;
    if (row.endedBy === "budget") {
      this.endedByBudget.runs++;
      if (row.decidedBy === "repeat") this.endedByBudget.endless++;
    }
    this.byDecision.of(row.decidedBy).count++;

    const detail = this.details.of(outcome).of(row.detail);
    detail.count++;
    if (detail.examples.length < EXAMPLES_PER_DETAIL && !isHarness)
      detail.examples.push(structuredClone(row));

    if (latency !== null) this.latency.of(outcome).add(latency);
    if (recoveryTime !== null) this.recoveryTime.of(outcome).add(recoveryTime);
    if (leakedBytes !== null && leakedBytes > 0) this.leakedBytes.of(outcome).add(leakedBytes);

    if (row.kind !== "register-flip" && row.kind !== "flag-flip")
      this.addresses.of(row.region).add(row, row.time / (this.runLengths.get(row.workload) || 1));
  }
}
