// One pass over the rows gathers all that the page shows. Memory grows with the kernel's symbols, not the faults.
import type { Manifest } from "../../results/manifest.js";
import type { FaultRow, Outcome } from "../../results/row.js";
import type { FaultKind, Region } from "../../results/settings.js";
import { emptyCounts } from "../../results/tally.js";
import type { Counts } from "../outcomes.js";
import { Distribution } from "../statistics/distribution.js";
import { AddressStrips } from "./address-strips.js";

const EXAMPLES_PER_DETAIL = 3;

/** A map that makes a value when a key is first asked for. */
class Groups<Key extends string, Value> extends Map<Key, Value> {
  constructor(private readonly create: () => Value) {
    super();
  }

  of(key: Key): Value {
    let value = this.get(key);
    // A row's strings are slices that would keep their whole chunk of the file alive, so keep a copy.
    if (value === undefined) this.set(structuredClone(key), (value = this.create()));
    return value;
  }
}

export interface DetailGroup {
  count: number;
  /** The first few, in order of id. */
  examples: FaultRow[];
}

export class Summary {
  readonly byKind = new Groups<FaultKind, Counts>(emptyCounts);
  readonly byRegion = new Groups<Region, Counts>(emptyCounts);
  readonly byCell = new Groups<string, Counts>(emptyCounts);
  /** Symbols in text, and in every other region. */
  readonly byFunction = new Groups<string, Counts>(emptyCounts);
  readonly byVariable = new Groups<string, Counts>(emptyCounts);
  /** Symbols of the user's own cells, in any region. */
  readonly byOwnSymbol = new Groups<string, Counts>(emptyCounts);
  readonly byDecision = new Groups<string, { count: number }>(() => ({ count: 0 }));
  readonly details = new Groups<Outcome, Groups<string, DetailGroup>>(
    () => new Groups(() => ({ count: 0, examples: [] })),
  );
  readonly latency = new Groups<Outcome, Distribution>(() => new Distribution());
  readonly recoveryTime = new Groups<Outcome, Distribution>(() => new Distribution());
  /** Of the runs that leaked at all. */
  readonly leakedBytes = new Groups<Outcome, Distribution>(() => new Distribution());
  readonly addresses = new Groups<Region, AddressStrips>(() => new AddressStrips());
  private readonly runLengths: Map<string, number>;
  private readonly ownCells: Set<string>;

  constructor({ faultSpace, userCells }: Manifest) {
    this.ownCells = new Set(userCells.map((cell) => cell.workload));
    this.runLengths = new Map(faultSpace.workloads.map((space) => [space.workload, space.instructions]));
  }

  add(row: FaultRow): void {
    const { outcome, latency, recoveryTime, leakedBytes } = row;
    this.byKind.of(row.kind)[outcome]++;
    this.byRegion.of(row.region)[outcome]++;
    if (row.cell !== "") this.byCell.of(row.cell)[outcome]++;
    if (row.symbol !== "")
      (row.region === "text" ? this.byFunction : this.byVariable).of(row.symbol)[outcome]++;
    if (this.ownCells.has(row.cell)) this.byOwnSymbol.of(row.symbol || row.cell)[outcome]++;
    this.byDecision.of(row.decidedBy).count++;

    const detail = this.details.of(outcome).of(row.detail);
    if (++detail.count <= EXAMPLES_PER_DETAIL) detail.examples.push(structuredClone(row));

    if (latency !== null) this.latency.of(outcome).add(latency);
    if (recoveryTime !== null) this.recoveryTime.of(outcome).add(recoveryTime);
    if (leakedBytes !== null && leakedBytes > 0) this.leakedBytes.of(outcome).add(leakedBytes);

    if (row.kind !== "register-flip" && row.kind !== "flag-flip")
      this.addresses.of(row.region).add(row, row.time / (this.runLengths.get(row.workload) || 1));
  }
}
