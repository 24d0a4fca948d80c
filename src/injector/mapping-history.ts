import { nextAccess, WRITE } from "./access-index.js";
import type { GoldenRun } from "./golden.js";
import { decidingEntries, ENTRY_SIZE } from "./page-walk.js";
import type { Testbed } from "./testbed.js";

const MAX_REMEMBERED_PAGES = 100_000;

/** A page's frame (null: none) in the stretches before `until`. `changing`: its entries are written in the stretch. */
interface Period {
  until: number;
  frame: number | null | "changing";
  /** The page-table entries that decide it; none while it is changing. */
  entries: number[];
}

const ALWAYS_CHANGING: Period = { until: Infinity, frame: "changing", entries: [] };

/** Where virtual addresses lead during a golden run, so that most faults can be located without running it. */
export class MappingHistory {
  private readonly pages = new Map<bigint, Period[]>();

  constructor(
    private readonly testbed: Testbed,
    private readonly golden: GoldenRun,
  ) {}

  /** The physical address throughout a stretch, or null if there is none. May abandon the testbed's run. */
  locate(virtual: bigint, stretch: number): number | null | "changing" {
    const { frame } = this.periodAt(virtual, stretch);
    return typeof frame === "number" ? frame + Number(virtual & 0xfffn) : frame;
  }

  /** The entries that decide that; null if they change within the stretch. May abandon the testbed's run. */
  entriesOf(virtual: bigint, stretch: number): number[] | null {
    const { frame, entries } = this.periodAt(virtual, stretch);
    return frame === "changing" ? null : entries;
  }

  private periodAt(virtual: bigint, stretch: number): Period {
    // A guest whose faults are physical may use any kind of paging, or none.
    if (!this.golden.trace.oneAddressSpace || this.golden.physical !== undefined) return ALWAYS_CHANGING;
    const periods = this.periodsOf(virtual >> 12n);
    let index = 0;
    while (periods[index].until <= stretch) index++;
    return periods[index];
  }

  private periodsOf(page: bigint): Period[] {
    let periods = this.pages.get(page);
    if (periods === undefined) {
      if (this.pages.size === MAX_REMEMBERED_PAGES) this.pages.clear();
      periods = this.reconstruct(page << 12n);
      this.pages.set(page, periods);
    }
    return periods;
  }

  private reconstruct(virtual: bigint): Period[] {
    const { moments, stretchLength, trace } = this.golden;
    const periods: Period[] = [];
    for (let stretch = 0; stretch < moments.length;) {
      const { machine } = this.testbed.open(this.golden, stretch);
      const entries = decidingEntries(machine, virtual, 0);
      const writes = entries.map(
        (entry) =>
          nextAccess(trace.memory, entry, ENTRY_SIZE, stretch * stretchLength, WRITE)?.stretch ?? Infinity,
      );
      const firstWrite = Math.min(...writes);
      if (firstWrite > stretch)
        periods.push({ until: firstWrite, frame: machine.translate(virtual, 0)?.physical ?? null, entries });
      if (firstWrite < Infinity) periods.push({ until: firstWrite + 1, frame: "changing", entries: [] });
      stretch = firstWrite + 1;
    }
    return periods;
  }
}
