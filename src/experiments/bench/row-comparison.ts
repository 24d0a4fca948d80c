// The same faults with and without shortcuts, and with the translator on and off: their times, and their rows.
import { Piscina } from "piscina";
import type { OpenCampaign } from "../../campaign/open.js";
import { counted, percent } from "../../report/render/format.js";
import { builtModule } from "../../support/built-module.js";
import { formatCount } from "../../support/count.js";
import type { BenchSettings, Findings, Measurement } from "./measurement.js";
import type { ComparedFault, ComparisonSetup, SpeedUp } from "./row-comparison-worker.js";

const BATCH = 1000;
const MAX_NAMED_FAULTS = 10;

/** By `decided_by`. A fault that is executed to its end has still started from a checkpoint. */
const SHORTCUT_NAMES: Record<string, string | undefined> = {
  pruned: "pruning",
  executed: "checkpoints",
  converged: "convergence",
  repeat: "repeat-detection",
};

const WORDS = {
  shortcuts: { all: "all-shortcuts", off: "without shortcuts", both: "with and without shortcuts" },
  translator: { all: "translator", off: "interpreted", both: "with the translator on and off" },
};

/** The time that some faults took with a speed-up and without. */
class Account {
  faults = 0;
  fast = 0;
  slow = 0;

  add(fastSeconds: number, slowSeconds: number): void {
    this.faults++;
    this.fast += fastSeconds;
    this.slow += slowSeconds;
  }

  measurement(name: string, off: string): Measurement {
    const rates = { ours: this.faults / this.fast, baseline: this.faults / this.slow };
    const baselineName = `the same ${counted(this.faults, "fault")} ${off}`;
    return { measure: `faults-per-second-with-${name}`, ...rates, baselineName, unit: "faults/s" };
  }
}

export class Comparison {
  private readonly total = new Account();
  private readonly byShortcut = new Map<string, Account>();
  private readonly differing: number[] = [];

  constructor(private readonly speedUp: SpeedUp) {}

  add({ id, decidedBy, seconds }: ComparedFault, without: ComparedFault["without"][number]): void {
    const name = SHORTCUT_NAMES[decidedBy] ?? decidedBy;
    const account = this.byShortcut.get(name) ?? new Account();
    this.byShortcut.set(name, account);
    for (const each of [account, this.total]) each.add(seconds, without.seconds);
    if (!without.isSame) this.differing.push(id);
  }

  findings(): Findings {
    const { total, differing } = this;
    const { all, off, both } = WORDS[this.speedUp];
    const parts =
      this.speedUp === "shortcuts" ? [...this.byShortcut].sort(([, a], [, b]) => b.faults - a.faults) : [];
    const shares = parts.map(([name, { fast }]) => `${name} ${percent(fast / total.fast)}`);
    const named = differing.sort((a, b) => a - b).slice(0, MAX_NAMED_FAULTS);
    return {
      measurements: [
        total.measurement(all, off),
        ...parts.map(([name, each]) => each.measurement(name, off)),
      ],
      notes: [
        `${formatCount(total.faults - differing.length)} of ${counted(total.faults, "fault")} have the same row ${both}.`,
        ...(shares.length === 0
          ? []
          : [`With shortcuts, the time goes to the faults decided by: ${shares.join(", ")}.`]),
      ],
      disagreement:
        differing.length === 0
          ? undefined
          : `The rows of ${counted(differing.length, "fault")} differ ${both}, among them ${named.join(", ")}.`,
    };
  }
}

/** Each fault runs the usual way once, for all of the speed-ups. */
export async function compareRows(
  { manifest: { settings }, source }: OpenCampaign,
  speedUps: readonly SpeedUp[],
  { comparedFaults, workers }: BenchSettings,
  signal: AbortSignal,
): Promise<Map<SpeedUp, Findings>> {
  const threads = Math.min(workers, Math.ceil(comparedFaults / BATCH));
  const pool = new Piscina({
    filename: builtModule("experiments/bench/row-comparison-worker"),
    minThreads: threads,
    maxThreads: threads,
    workerData: { source, settings, speedUps } satisfies ComparisonSetup,
  });
  const comparisons = speedUps.map((speedUp) => new Comparison(speedUp));
  let next = 0;
  const keepBusy = async (): Promise<void> => {
    while (next < comparedFaults) {
      const range = { from: next, to: (next = Math.min(next + BATCH, comparedFaults)) };
      for (const fault of (await pool.run(range, { signal })) as ComparedFault[])
        comparisons.forEach((comparison, way) => comparison.add(fault, fault.without[way]));
    }
  };
  try {
    await Promise.all(Array.from({ length: threads }, keepBusy));
  } finally {
    await pool.destroy();
  }
  return new Map(speedUps.map((speedUp, way) => [speedUp, comparisons[way].findings()]));
}
