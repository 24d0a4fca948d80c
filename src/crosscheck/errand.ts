import type { CampaignRunner } from "../injector/runner.js";
import { GENERAL_REGISTERS, type Target } from "../injector/target.js";
import type { Fault } from "../results/settings.js";

const MARKER_PORT_AS_IMMEDIATE = 0xe9;

/** One fault, with what QEMU needs to be told in order to repeat it. Nothing here says how its run ends. */
export interface Errand {
  fault: Fault;
  budget: number;
  corruptedCells: string[];
  /** The fault's time without the time spent halted, which is how QEMU counts. */
  executedBefore: number;
  /** Our machine's registers at that time. */
  registers: bigint[];
  /** The instructions that write markers, with and without the fault. Code that the guest loads again has new ones. */
  markerSites: bigint[];
}

export const COMPARED_REGISTERS = ["rip", ...GENERAL_REGISTERS] as const;

/** The `out` that has just completed: one byte if DX names the port, else two. */
function markerSite(target: Target): bigint {
  const next = target.register("rip");
  return next - (target.read(next - 1n, 1)?.[0] === MARKER_PORT_AS_IMMEDIATE ? 2n : 1n);
}

/** Runs the fault on our machine, to learn those things. */
export function errandFor(runner: CampaignRunner, fault: Fault): Errand {
  const sites = new Set<bigint>();
  const openNotingMarkers = (): ReturnType<CampaignRunner["open"]> => {
    const run = runner.open(fault.workload);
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
  run.advanceTo(fault.time);
  const executedBefore = run.time - (machine.idleInstructions - idleAtStart);
  const registers = COMPARED_REGISTERS.map((name) => machine.register(name));
  run.inject(fault);
  run.finish();
  return {
    fault,
    budget: run.golden.budget,
    corruptedCells: runner.corruptedCells(fault),
    executedBefore,
    registers,
    markerSites: [...sites],
  };
}
