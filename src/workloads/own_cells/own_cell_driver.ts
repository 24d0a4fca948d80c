// Merged into each user's cell, which it turns into a workload. The task's entry thus lies in the user's cell, and
// recovery takes that cell for the application.
import { finishJob } from "../runner/job";
import { ARGUMENTS, beginMain, noteReturn, printValues, spawnMain } from "./own_cell_runtime";

declare function main(count: u64, words: usize): u64;

function attempt(): u64 {
  beginMain();
  noteReturn(main(1, ARGUMENTS.address), symbolAddress("__returned_bytes"));
  finishJob();
  return 0;
}

export function start(): void {
  spawnMain(attempt);
}

export function printResult(): void {
  printValues();
}
