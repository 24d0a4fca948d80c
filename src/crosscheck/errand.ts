import type { CampaignRunner } from "../injector/runner.js";
import { GENERAL_REGISTERS, type Target } from "../injector/target.js";
import { eachFault, type Fault, type RunFaults } from "../results/settings.js";

const MARKER_PORT_AS_IMMEDIATE = 0xe9;
/** QEMU does not count an instruction that it abandons halfway: #DE, #DF, #SS, #GP and #PF. */
const UNCOUNTED_VECTORS = [0, 8, 12, 13, 14];

/** A fault, and where our machine stood at its time. */
export interface Appointment {
  fault: Fault;
  /** The time as QEMU counts it: without the time spent halted, and without abandoned instructions. */
  executedBefore: number;
  registers: bigint[];
}

/** One run's faults, with what QEMU needs to be told in order to repeat them. Nothing here says how the run ends. */
export interface Errand {
  workload: string;
  /** In order of time; at least one. */
  appointments: Appointment[];
  budget: number;
  corruptedCells: string[];
  /** The instructions that write markers, with and without the fault. Code that the guest loads again has new ones. */
  markerSites: bigint[];
}

export const COMPARED_REGISTERS = ["rip", ...GENERAL_REGISTERS] as const;

/** The `out` that has just completed: one byte if DX names the port, else two. */
export function markerSite(target: Target): bigint {
  const next = target.register("rip");
  return next - (target.read(next - 1n, 1)?.[0] === MARKER_PORT_AS_IMMEDIATE ? 2n : 1n);
}

/** Runs the faults on our machine, to learn those things. */
export function errandFor(runner: CampaignRunner, faults: RunFaults): Errand {
  const sites = new Set<bigint>();
  const openNotingMarkers = (): ReturnType<CampaignRunner["open"]> => {
    const run = runner.open(faults.workload);
    run.watch((target) => {
      const onMarker = (): void => void sites.add(markerSite(target));
      onMarker();
      return { done: false, onMarker };
    });
    return run;
  };
  openNotingMarkers().finish();

  const run = openNotingMarkers();
  const { machine } = run;
  const idleAtStart = machine.idleInstructions;
  let uncounted = 0;
  const appointments = eachFault(faults).map((fault): Appointment => {
    for (let stop; run.end === null && stop?.kind !== "limit";) {
      stop = run.resume(fault.time, { stopOnExceptions: true });
      if (stop.kind === "exception" && UNCOUNTED_VECTORS.includes(stop.vector)) uncounted++;
    }
    const executedBefore = fault.time - (machine.idleInstructions - idleAtStart) - uncounted;
    const registers = COMPARED_REGISTERS.map((name) => machine.register(name));
    if (run.end === null) run.inject(fault);
    return { fault, executedBefore, registers };
  });
  run.finish();
  return {
    workload: faults.workload,
    appointments,
    budget: run.golden.budget,
    corruptedCells: runner.corruptedCells(faults),
    markerSites: [...sites],
  };
}
