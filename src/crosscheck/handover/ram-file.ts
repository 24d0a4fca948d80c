import { closeSync, ftruncateSync, openSync, writevSync } from "node:fs";
import { type Checkpoint, PAGE_SIZE } from "../../machine/index.js";

/** Writes a checkpoint's main memory as a sparse file. */
export function writeRamFile(path: string, { config, base, changes }: Checkpoint): void {
  const file = openSync(path, "w");
  try {
    for (const { numbers, contents } of [base, changes])
      for (let first = 0, end = 1; first < numbers.length; first = end++) {
        while (numbers[end] === numbers[end - 1] + 1) end++;
        writevSync(file, contents.slice(first, end), numbers[first] * PAGE_SIZE);
      }
    // This also cuts video memory off.
    ftruncateSync(file, config.memoryMiB * 2 ** 20);
  } finally {
    closeSync(file);
  }
}
