import { hasPhysicalColumn } from "../results/fault-columns.js";
import { OUTCOMES } from "../results/row.js";
import { FAULT_KINDS } from "../results/settings.js";
import { encodeFaultRows } from "../results/write-faults.js";
import type { Injector } from "./injector.js";
import type { RowBatch } from "./runner.js";

const FIRST_BATCH_SIZE = 32;
const MAX_BATCH_SIZE = 8192;
/** Long enough to spread the cost of changing workloads, and short enough for prompt progress and interruption. */
const BATCH_MILLISECONDS = 1000;

export interface TimedBatch extends RowBatch {
  milliseconds: number;
}

export function runBatch(
  injector: Injector,
  from: number,
  to: number,
  onFault?: (id: number) => void,
): TimedBatch {
  const start = performance.now();
  const rows = injector.rows(from, to, onFault);
  const outcomes = Uint8Array.from(rows, ({ outcome }) => OUTCOMES.indexOf(outcome));
  const names = injector.spaces.map(({ workload }) => workload);
  const workloads = Uint16Array.from(rows, ({ workload }) => names.indexOf(workload));
  return {
    firstId: from,
    outcomes,
    workloads,
    kinds: Uint8Array.from(rows, ({ kind }) => FAULT_KINDS.indexOf(kind)),
    csv: encodeFaultRows(rows, hasPhysicalColumn(injector.settings)),
    milliseconds: performance.now() - start,
  };
}

/** Cuts a range of ids into batches, by how long the earlier ones took. */
export class BatchCutter {
  private size = FIRST_BATCH_SIZE;

  constructor(
    private from: number,
    private readonly to: number,
    private readonly workers: number,
  ) {}

  next(): { from: number; to: number } | null {
    const { from } = this;
    if (from >= this.to) return null;
    // Batches shrink towards the end, so that the workers finish together.
    const share = Math.max(FIRST_BATCH_SIZE, Math.ceil((this.to - from) / (2 * this.workers)));
    this.from = Math.min(this.to, from + Math.min(this.size, share));
    return { from, to: this.from };
  }

  learn({ outcomes, milliseconds }: TimedBatch): void {
    const fitting = Math.ceil((outcomes.length * BATCH_MILLISECONDS) / Math.max(milliseconds, 1));
    this.size = Math.min(fitting, 2 * this.size, MAX_BATCH_SIZE);
  }
}
