import type { MachineOptions } from "../machine/index.js";
import { type FaultRow, RECOVERED_OUTCOMES } from "../results/row.js";
import { type CampaignSettings, eachFault, type Fault, type RunFaults } from "../results/settings.js";
import { messageOf, WorkError } from "../support/errors.js";
import { profileCode } from "./code-profile.js";
import { changesMemory, changesRegister, waitsForInstruction } from "./corruption.js";
import { FaultSpace } from "./fault-space.js";
import type { GoldenRun } from "./golden.js";
import type { Guest } from "./guest.js";
import { listPlan } from "./plans/list.js";
import type { Plan } from "./plans/plan.js";
import { samplePlan } from "./plans/sample.js";
import { sweepPlan } from "./plans/sweep.js";
import type { Run } from "./run.js";
import { type Decision, runInFull, Shortcuts } from "./shortcuts.js";
import { sourceAt } from "./source-lines.js";
import { tenantAt } from "./tenancies.js";
import { Testbed } from "./testbed.js";

/** How the message of an error of the harness starts. Its class does not survive the way out of a worker. */
export const HARNESS_FAILURE = "The harness failed on";

interface Subject {
  golden: GoldenRun;
  space: FaultSpace;
  shortcuts: Shortcuts;
}

/** Turns faults into rows, on one thread. */
export class Injector {
  readonly spaces: readonly FaultSpace[];
  /** With the profiles that the settings needed, so that no other thread makes them again. */
  readonly goldenRuns: readonly GoldenRun[];
  private readonly testbed: Testbed;
  private readonly subjects = new Map<string, Subject>();
  private knownPlan: Plan | null = null;

  constructor(
    private readonly guest: Guest,
    readonly settings: CampaignSettings,
    goldenRuns: readonly GoldenRun[],
    machineOptions?: MachineOptions,
  ) {
    this.testbed = new Testbed(guest, machineOptions);
    this.spaces = goldenRuns.map((golden) => {
      const space = new FaultSpace(golden, settings, (request) =>
        profileCode(this.testbed.open(golden), request),
      );
      this.subjects.set(golden.workload, { golden, space, shortcuts: new Shortcuts(this.testbed, golden) });
      return space;
    });
    this.goldenRuns = goldenRuns.map((golden, index) => ({ ...golden, profile: this.spaces[index].profile }));
  }

  get plan(): Plan {
    const { settings, spaces } = this;
    const { plan } = settings;
    return (this.knownPlan ??=
      plan.mode === "list"
        ? listPlan(spaces, plan.faults, {
            wordBytes: settings.wordBytes,
            ripAt: (workload, time) => this.ripAt(workload, time),
          })
        : plan.mode === "sweep"
          ? sweepPlan(spaces, settings, plan.times)
          : samplePlan(spaces, settings));
  }

  open(workload: string): Run {
    return this.testbed.open(this.subject(workload).golden);
  }

  /** The rows of a range of ids. `onFault` hears of each fault just before it runs. */
  rows(from: number, to: number, onFault?: (id: number) => void): FaultRow[] {
    const faults = Array.from({ length: to - from }, (_, index) => this.plan.fault(from + index));
    const rows = new Array<FaultRow>(faults.length);
    for (const index of this.runningOrder(faults)) {
      onFault?.(from + index);
      rows[index] = this.row(from + index, faults[index]);
    }
    return rows;
  }

  row(id: number, fault: RunFaults): FaultRow {
    try {
      const { golden, shortcuts } = this.subject(fault.workload);
      return this.rowOf(
        id,
        fault,
        this.settings.shortcuts ? shortcuts.decide(fault) : runInFull(this.testbed, golden, fault),
      );
    } catch (error) {
      throw new WorkError(`${HARNESS_FAILURE} ${describeFault(id, fault)}: ${messageOf(error)}`, {
        cause: error,
      });
    }
  }

  /** The cells whose text, data or rodata the faults change. */
  corruptedCells(faults: RunFaults): string[] {
    const { space } = this.subject(faults.workload);
    const cells = eachFault(faults)
      .filter(({ kind }) => changesMemory(kind))
      .map((fault) => space.placeOf(fault))
      .filter(
        ({ region, cell }) => cell !== "" && (region === "text" || region === "data" || region === "rodata"),
      )
      .map(({ cell }) => cell);
    return [...new Set(cells)];
  }

  rowOf(id: number, fault: RunFaults, decision: Decision): FaultRow {
    const { workload, kind, address, time, value, register, wordBytes, moreFaults = [] } = fault;
    const { golden, space } = this.subject(workload);
    const evidence = "run" in decision ? decision.run.finish(this.corruptedCells(fault)) : null;
    const { landed, struckRip } = "run" in decision ? decision.run : decision;
    const { region, cell, symbol } = space.placeOf(fault, struckRip);
    const changesHands = region === "heap" || region === "stack";
    const tenant =
      golden.tenancies && changesHands ? tenantAt(golden.tenancies, Number(address), time) : undefined;
    const row: FaultRow = {
      id,
      workload,
      kind,
      address,
      time,
      value,
      register,
      wordBytes,
      region,
      cell,
      symbol,
      outcome: "masked",
      detail: landed ? "" : waitsForInstruction(fault) ? "not-reached" : "unmapped",
      decidedBy: decision.decidedBy,
      evidence: "",
      latency: null,
      recoveryTime: null,
      leakedBytes: null,
      endedBy: evidence?.end === "out-of-budget" ? "budget" : "",
      source:
        tenant?.source ??
        sourceAt(golden.lines, changesRegister(kind) ? address || (struckRip ?? 0n) : address),
      owner: tenant?.owner ?? "",
      moreFaults,
    };
    if (fault.physical !== undefined) row.physical = fault.physical;
    if (evidence === null) return row;

    const verdict = this.guest.judge(evidence);
    if (verdict.outcome === "masked") return row;
    Object.assign(row, verdict);
    const firstSign = evidence.events.at(0);
    if (firstSign === undefined) return row;
    row.latency = firstSign.time - time;
    if (RECOVERED_OUTCOMES.some((outcome) => outcome === row.outcome)) {
      const resumedAt = this.guest.resumedAt?.(evidence);
      if (resumedAt !== undefined) row.recoveryTime = resumedAt - firstSign.time;
      if (evidence.heldBytes !== null && golden.heldBytes !== null)
        row.leakedBytes = Math.max(0, evidence.heldBytes - golden.heldBytes);
    }
    return row;
  }

  /**
   * Changing the workload means copying all of its memory, so each has one turn. Within it, faults at nearby addresses
   * start from nearby checkpoints and run the same code, which is then in the host's caches.
   */
  private runningOrder(faults: readonly RunFaults[]): number[] {
    const workloads = [...this.subjects.keys()];
    const turns = faults.map(({ workload }) => workloads.indexOf(workload));
    const places = faults.map(({ address }) => Number(address));
    return faults.map((_, index) => index).sort((a, b) => turns[a] - turns[b] || places[a] - places[b]);
  }

  private ripAt(workload: string, time: number): bigint {
    const { golden } = this.subject(workload);
    const run = this.testbed.open(golden, Math.floor(time / golden.stretchLength));
    run.reach(time);
    return run.machine.register("rip");
  }

  private subject(workload: string): Subject {
    const subject = this.subjects.get(workload);
    if (subject === undefined) throw new RangeError(`${workload} is not a workload of this campaign`);
    return subject;
  }
}

export function describeFault(id: number, { workload, kind, address, time, value, register }: Fault): string {
  return `fault ${id} (${kind} at ${register ?? `0x${address.toString(16)}`}, value ${value}, time ${time} of ${workload})`;
}
