// What both guests have in common: how they mark a workload's start and end, and how long a run may take.
import type { Watcher } from "../../injector/target.js";

const START_MARKER = 1;
/** It bounds the time in which faults come. It proves nothing of a run with a fault, which may skip it or hang after it. */
export const END_MARKER = 2;
/** A guest has reached its normal end when it powers off with this status. */
export const SUCCESS = 0;

function awaitMarker(marker: number): Watcher {
  const watcher = {
    done: false,
    onMarker(value: number): void {
      if (value === marker) watcher.done = true;
    },
  };
  return watcher;
}

export const awaitStartMarker = (): Watcher => awaitMarker(START_MARKER);
export const awaitEndMarker = (): Watcher => awaitMarker(END_MARKER);

/** Room for the work to start again many times, and for every stage of recovery, several times over. */
export function hangBudget(goldenInstructions: number): number {
  return 10 * goldenInstructions + 3_000_000;
}
