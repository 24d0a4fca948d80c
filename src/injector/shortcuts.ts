// The faster ways to a run's outcome. Each gives exactly what `runInFull` gives, and which one is taken depends
// on the faults alone.
import { isDeepStrictEqual } from "node:util";
import { eachFault, type Fault, type RunFaults } from "../results/settings.js";
import { nextAccess, READ, WRITE } from "./access-index.js";
import { byteChanges, changesRegister, waitsForInstruction } from "./corruption.js";
import type { GoldenRun } from "./golden.js";
import { MappingHistory } from "./mapping-history.js";
import { ENTRY_SIZE } from "./page-walk.js";
import { changesInRam, type PhysicalChange, physicalChanges, type Run } from "./run.js";
import type { Testbed } from "./testbed.js";
import { nextExecution } from "./trace.js";

/** A run that differs from the golden one in more bytes than this is not worth comparing. */
const MAX_DIFFERING_BYTES = 1024;

export type Decision =
  /** The run has ended; its evidence decides. */
  | { decidedBy: "executed" | "repeat"; run: Run }
  /** Nothing reads what the faults changed, so the run ends as the golden one does. */
  | { decidedBy: "pruned" | "converged"; landed: boolean; struckRip: bigint | null };

interface Strike {
  fault: Fault;
  /** The bytes that it changes, where that is known beforehand. */
  changes: PhysicalChange[];
  /** The first stretch in which it may matter; Infinity if the golden run never meets it. */
  firstUse: number;
}

/** The definition of a run. */
export function runInFull(testbed: Testbed, golden: GoldenRun, faults: RunFaults): Decision {
  const run = testbed.open(golden);
  run.injectAll(faults);
  run.advanceTo(Infinity);
  return { decidedBy: "executed", run };
}

export class Shortcuts {
  private readonly mappings: MappingHistory;

  constructor(
    private readonly testbed: Testbed,
    private readonly golden: GoldenRun,
  ) {
    this.mappings = new MappingHistory(testbed, golden);
  }

  /**
   * Until the golden run would use something that a fault changed, the run is the golden one. So it can start at the
   * first stretch in which that may happen, with what is left of the faults that came before.
   */
  decide(faults: RunFaults): Decision {
    const strikes: Strike[] = [];
    for (const fault of eachFault(faults)) strikes.push(this.foresee(fault, strikes));
    let stretch = Infinity;
    for (const { firstUse } of strikes) stretch = Math.min(stretch, firstUse);
    if (stretch === Infinity)
      return {
        decidedBy: "pruned",
        landed: strikes.some(({ changes }) => changes.length > 0),
        struckRip: null,
      };

    const run = this.testbed.open(this.golden, stretch);
    const start = run.time;
    for (const { fault, changes } of strikes) {
      if (fault.time >= start) {
        if (run.reach(fault.time)) run.inject(fault);
      } else if (waitsForInstruction(fault)) run.inject(fault);
      else {
        // A write does not heal a stuck bit.
        run.injectAt(
          fault,
          fault.kind === "stuck-at" ? changes : this.surviving(changes, fault.time, stretch),
        );
        run.landed ||= changes.length > 0;
      }
    }
    return strikes.some(({ fault, changes }) => fault.kind === "stuck-at" && changes.length > 0)
      ? this.runOut(run)
      : this.converge(run);
  }

  /** What a fault would do to a run that is still the golden one. */
  private foresee(fault: Fault, earlier: readonly Strike[]): Strike {
    const { kind, address, time } = fault;
    const { trace, endTime } = this.golden;
    if (time >= endTime) return { fault, changes: [], firstUse: Infinity };
    if (waitsForInstruction(fault))
      return { fault, changes: [], firstUse: nextExecution(trace, address, time) ?? Infinity };
    if (changesRegister(kind) || this.mayBeRedirected(fault, earlier))
      return { fault, changes: [], firstUse: this.stretchOf(time) };
    const changes = this.locate(fault);
    const firstUse = this.firstReading(changes, time, kind === "stuck-at" ? READ : READ | WRITE) ?? Infinity;
    return { fault, changes, firstUse };
  }

  /** Whether an earlier fault may have changed where this one's address leads, though the guest never goes there. */
  private mayBeRedirected(fault: Fault, earlier: readonly Strike[]): boolean {
    if (fault.physical !== undefined || !earlier.some(({ changes }) => changes.length > 0)) return false;
    const isHit = (entry: number): boolean =>
      earlier.some(({ changes }) =>
        changes.some(({ physical }) => physical - (physical % ENTRY_SIZE) === entry),
      );
    return [0, byteChanges(fault).length - 1].some(
      (offset) =>
        this.mappings.entriesOf(fault.address + BigInt(offset), this.stretchOf(fault.time))?.some(isHit) ??
        true,
    );
  }

  private stretchOf(time: number): number {
    return Math.floor(time / this.golden.stretchLength);
  }

  /** A run without a fault, at the start of `stretch` or at `time`, whichever is later. */
  private openAt(stretch: number, time: number): Run {
    const run = this.testbed.open(this.golden, stretch);
    run.advanceTo(Math.max(time, run.time));
    return run;
  }

  private locate(fault: Fault): PhysicalChange[] {
    if (fault.physical !== undefined)
      return changesInRam(
        fault,
        fault.physical,
        this.golden.moments[0].checkpoint.config.memoryMiB * 2 ** 20,
      );
    const stretch = this.stretchOf(fault.time);
    let isSettled = true;
    const changes = physicalChanges(fault, (virtual) => {
      const physical = this.mappings.locate(virtual, stretch);
      if (physical !== "changing") return physical;
      isSettled = false;
      return null;
    });
    return isSettled ? changes : this.openAt(stretch, fault.time).locate(fault);
  }

  /** The first stretch in which the golden run would read a byte that was changed at `time`. */
  private firstReading(changes: readonly PhysicalChange[], time: number, kinds: number): number | null {
    let first = Infinity;
    for (const { physical } of changes) {
      const access = nextAccess(this.golden.trace.memory, physical, 1, time, kinds);
      if (access?.isRead) first = Math.min(first, access.stretch);
    }
    return first === Infinity ? null : first;
  }

  /** The changes made at `time` that the golden run does not overwrite before `stretch`. */
  private surviving(changes: readonly PhysicalChange[], time: number, stretch: number): PhysicalChange[] {
    return changes.filter(
      ({ physical }) =>
        (nextAccess(this.golden.trace.memory, physical, 1, time, READ | WRITE)?.stretch ?? Infinity) >=
        stretch,
    );
  }

  /**
   * Compares the run with the golden one at checkpoints, ever more rarely. Where they differ in memory alone, the
   * differing bytes are like a new fault: never read, or first read in a stretch to which the run can jump.
   */
  private converge(start: Run): Decision {
    const { moments, stretchLength } = this.golden;
    const { struckRip } = start;
    let run = start;
    for (let gap = 1; run.end === null; gap *= 2) {
      const stretch = this.stretchOf(run.time) + gap;
      if (stretch >= moments.length) break;
      run.advanceTo(stretch * stretchLength);
      const changes = run.end === null && run.isSettled ? this.differences(run, stretch) : null;
      if (changes === null) continue;
      const reading = this.firstReading(changes, run.time, READ | WRITE);
      const { landed } = run;
      if (reading === null) return { decidedBy: "converged", landed, struckRip };
      if (reading === stretch) continue;
      const surviving = this.surviving(changes, run.time, reading);
      run = this.testbed.open(this.golden, reading);
      run.change(surviving);
      run.struckRip = struckRip;
      gap = 0.5;
    }
    return this.runOut(run);
  }

  /** What turns the golden run's memory into this run's; null if the runs differ in more than a few bytes of it. */
  private differences({ machine, observer }: Run, stretch: number): PhysicalChange[] | null {
    const moment = this.golden.moments[stretch];
    if (!machine.stateEquals(moment.checkpoint)) return null;
    const ranges = machine.memoryDifferences(moment.checkpoint, MAX_DIFFERING_BYTES);
    if (ranges === null || !isDeepStrictEqual(observer.save(), moment.observer)) return null;
    const changes: PhysicalChange[] = [];
    for (const range of ranges)
      for (let physical = range.physical; physical < range.physical + range.length; physical++)
        changes.push({ physical, keep: 0, flip: machine.ram[physical] });
    return changes;
  }

  private runOut(run: Run): Decision {
    return { decidedBy: run.runOut() ? "repeat" : "executed", run };
  }
}
