// What the injector offers to campaigns and experiments. `prepareCampaign` in prepare.ts makes one.
import type { WorkloadSpace } from "../results/manifest.js";
import type { FaultRow } from "../results/row.js";
import type { FaultKind, RunFaults } from "../results/settings.js";
import type { SettingError } from "../support/setting-error.js";
import type { Segment } from "./memory-map.js";
import type { Run } from "./run.js";

/** Consecutive rows of faults.csv, encoded in a worker. */
export interface RowBatch {
  firstId: number;
  /** For each row, its outcome's index in OUTCOMES. */
  outcomes: Uint8Array;
  /** For each row, its workload's index in the settings. */
  workloads: Uint16Array;
  /** For each row, its kind's index in FAULT_KINDS. */
  kinds: Uint8Array;
  /** Whole lines, without the header. */
  csv: Uint8Array;
}

export interface RangeOptions {
  /** Ids from `from` up to but not including `to`. */
  from: number;
  to: number;
  workers: number;
  /** Once it aborts, the stream ends without an error, after a gapless prefix of the range. */
  signal?: AbortSignal;
}

/** A campaign whose golden runs are recorded. It needs no closing. */
export interface CampaignRunner {
  readonly image: Uint8Array;
  readonly faultSpace: { size: number; workloads: WorkloadSpace[] };
  /** How many faults a list or sweep has; `settings.faults` for a sample. */
  readonly faultCount: number;
  /** Patterns that match nothing in these workloads. */
  readonly idlePatterns: readonly SettingError[];
  /** The kinds that the settings ask for, but for which the filters leave nothing to hit. */
  readonly undrawnKinds: readonly FaultKind[];
  /** What the guest has to say about its golden runs. */
  readonly warnings: readonly string[];
  /** Fault `id`, without running it. */
  fault(id: number): RunFaults;
  /** Runs fault `id`, or another fault under that id, on this thread and with the settings' shortcuts. */
  row(id: number, faults?: RunFaults): FaultRow;
  /**
   * A run at the workload's start, to step by hand. The next `open`, `row` or `rows` abandons it. A fault's run is
   * `injectAll(faults)` and then `rowOf`, or `finish` for the bare evidence.
   */
  open(workload: string): Run;
  /** Finishes a run from `open`, into which `faults` were injected, and judges it. */
  rowOf(id: number, faults: RunFaults, run: Run): FaultRow;
  /** The cells whose text, data or rodata the faults change, for `Evidence`. */
  corruptedCells(faults: RunFaults): string[];
  /** What lies where in a workload's golden run, in order of address. */
  memoryMap(workload: string): readonly Segment[];
  /**
   * Runs a range on a pool that lives as long as the stream; leaving the loop early stops it. Batches come in order
   * of id, and only a bounded number run ahead of the reader. Where they are cut is not part of the contract.
   * A dead worker or an error of the harness throws a WorkError that names the fault.
   */
  rows(options: RangeOptions): AsyncGenerator<RowBatch>;
}

export type ManualRunner = Pick<CampaignRunner, "open" | "rowOf">;
