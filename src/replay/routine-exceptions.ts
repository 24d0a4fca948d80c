// A kernel that pages on demand has thousands of exceptions in a good run, and they would bury those that matter.
import type { Run } from "../injector/run.js";
import type { ManualRunner } from "../injector/runner.js";
import type { ExceptionStop } from "../machine/index.js";
import { eachFault, type RunFaults } from "../results/settings.js";
import { isNmi, isPageFault, isPermitted } from "./exceptions.js";

/** Each takes one of the machine's breakpoints. Page faults beyond these count as not served. */
const MAX_AWAITED = 256;

export type ExceptionTest = (stop: ExceptionStop) => boolean;

function placeOf(stop: ExceptionStop): string {
  return `${stop.vector} ${stop.rip} ${stop.errorCode} ${isPageFault(stop) ? stop.faultAddress : ""}`;
}

function* exceptionsOf(run: Run): Generator<ExceptionStop> {
  while (run.end === null) {
    const stop = run.resume(Infinity, { stopOnExceptions: true });
    if (stop.kind === "exception") yield stop;
  }
}

/** The times of the page faults after which the same address space came back to the instruction, and could go on. */
function servedPageFaults(run: Run): Set<number> {
  const { machine } = run;
  const served = new Set<number>();
  let awaited: { stop: ExceptionStop; time: number; cr3: bigint }[] = [];
  const { target } = run.watch((target) => ({
    target,
    done: false,
    onBreakpoint(address: bigint): void {
      for (const { stop, time, cr3 } of awaited)
        if (stop.rip === address && cr3 === target.register("cr3"))
          if (isPermitted(stop, machine.translate(stop.faultAddress))) served.add(time);
      awaited = awaited.filter(({ time }) => !served.has(time));
      if (!awaited.some(({ stop }) => stop.rip === address)) target.clearBreakpoint(address);
    },
  }));
  for (const stop of exceptionsOf(run)) {
    if (!isPageFault(stop) || awaited.length === MAX_AWAITED) continue;
    awaited.push({ stop, time: run.time, cr3: target.register("cr3") });
    target.setBreakpoint(stop.rip);
  }
  return served;
}

/**
 * Routine are the exceptions that the run without a fault has too. If it has page faults, so are those that the kernel
 * serves. `now` gives the time of the run whose exceptions are tested. This abandons the runner's run.
 */
export function routineExceptions(runner: ManualRunner, faults: RunFaults, now: () => number): ExceptionTest {
  const places = new Set<string>();
  let pagesOnDemand = false;
  for (const stop of exceptionsOf(runner.open(faults.workload))) {
    places.add(placeOf(stop));
    pagesOnDemand ||= isPageFault(stop);
  }
  const run = runner.open(faults.workload);
  for (const fault of eachFault(faults)) run.atTime(fault.time, () => run.inject(fault));
  run.reach(faults.time);
  const served = pagesOnDemand ? servedPageFaults(run) : new Set<number>();
  return (stop) => isNmi(stop) || places.has(placeOf(stop)) || (isPageFault(stop) && served.has(now()));
}
