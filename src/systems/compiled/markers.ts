// What both guests have in common: how they mark a workload's start and end, and how long a run may take.
import type { Watcher } from "../../injector/target.js";

const START_MARKER = 1;
export const END_MARKER = 2;

export function awaitStartMarker(): Watcher {
  const watcher = {
    done: false,
    onMarker(value: number): void {
      if (value === START_MARKER) watcher.done = true;
    },
  };
  return watcher;
}

/** Room for the work to start again many times, and for every stage of recovery, several times over. */
export function hangBudget(goldenInstructions: number): number {
  return 10 * goldenInstructions + 3_000_000;
}
