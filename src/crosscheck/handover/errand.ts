// Runs faults on our machine, up to the moment at which QEMU takes over.
import { waitsForInstruction } from "../../injector/corruption.js";
import type { Run } from "../../injector/run.js";
import type { CampaignRunner } from "../../injector/runner.js";
import type { Checkpoint, HardwareState } from "../../machine/index.js";
import { eachFault, type Fault, type RunFaults } from "../../results/settings.js";
import { markerSite } from "../errand.js";

/** A run at one moment. */
export interface Standing {
  /** Of this, only the memory counts. */
  checkpoint: Checkpoint;
  hardware: HardwareState;
  observer: unknown;
  /** The instructions that are left of the budget. */
  timeLeft: number;
}

/** What QEMU is told in order to go on with a run. Nothing here says how the run ends. */
export interface Handover extends Standing {
  workload: string;
  /** Those that have yet to strike, in order of time. The last of them is due now. */
  faults: Fault[];
  goldenResult: string;
  corruptedCells: string[];
  /** QEMU cannot stop on a port, so it stops at these: where markers are written, and after output that gets an answer. */
  stops: bigint[];
}

function standingOf(run: Run): Standing {
  const { machine } = run;
  const [checkpoint, hardware] = [machine.checkpoint(), machine.hardwareState()];
  return { checkpoint, hardware, observer: run.observer.save(), timeLeft: run.budget - run.time };
}

/** Runs to the end, and adds the stops that the rest of this run needs. */
function learnStops(run: Run, stops: Set<bigint>): void {
  const { machine } = run;
  let inputs = machine.inputCount;
  run.watch((target) => ({
    done: false,
    // A kernel may copy its whole log to the marker port.
    onMarker: () => void (run.observer.onMarker && stops.add(markerSite(target))),
    onExit: () => void stops.add(target.register("rip")),
    onOutput() {
      if (machine.inputCount !== inputs) stops.add(target.register("rip"));
      inputs = machine.inputCount;
    },
  }));
  run.finish();
}

/** A run without a fault, from the workload's start. */
export function handoverAtStart(runner: CampaignRunner, workload: string): Handover {
  const run = runner.open(workload);
  const [standing, stops] = [standingOf(run), new Set<bigint>()];
  learnStops(run, stops);
  return {
    ...standing,
    workload,
    faults: [],
    goldenResult: run.golden.result,
    corruptedCells: [],
    stops: [...stops],
  };
}

/** QEMU takes over just before the last fault that the run lives to see. Our machine injects those before it. */
export function handoverFor(runner: CampaignRunner, faults: RunFaults): Handover {
  const { workload } = faults;
  const stops = new Set<bigint>();
  const open = (): Run => runner.open(workload);

  const probe = open();
  const reached: Fault[] = [];
  for (const fault of eachFault(faults)) {
    if (!probe.reach(fault.time)) break;
    probe.inject(fault);
    reached.push(fault);
  }
  learnStops(probe, stops);
  const last = reached.at(-1);

  const golden = open();
  golden.reach(last?.time ?? 0);
  learnStops(golden, stops);

  const run = open();
  const waiting = new Set<Fault>();
  for (const fault of reached.slice(0, -1)) {
    run.reach(fault.time);
    run.inject(fault);
    if (!waitsForInstruction(fault)) continue;
    waiting.add(fault);
    run.atInstruction(fault.address, () => waiting.delete(fault));
  }
  run.reach(last?.time ?? 0);
  return {
    ...standingOf(run),
    workload,
    faults: last === undefined ? [] : [...waiting, last],
    goldenResult: run.golden.result,
    corruptedCells: runner.corruptedCells(faults),
    stops: [...stops],
  };
}
