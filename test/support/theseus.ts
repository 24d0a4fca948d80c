import { basename } from "node:path";
import { compileCells } from "../../src/compiler/compile.js";
import type { UnwindMode } from "../../src/systems/compiled/cell-set.js";
import { guestImage } from "../../src/systems/compiled/guest-image.js";
import { MEMORY_MIB } from "../../src/systems/theseus/image/boot.js";
import { bootMachine, type Machine } from "../../src/machine/index.js";

/** The kernel's image with a test's own cells added. Compile once, and boot it for each test. */
export function imageWith(cellFiles: string[], unwind: UnwindMode = "sync") {
  const { cells, layouts } = compileCells(cellFiles, { unwind });
  const objects = cells.map(({ name, object }) => ({ name, bytes: object }));
  const linked = guestImage("theseus", unwind, objects);
  return { ...linked, layouts: { ...layouts, ...linked.layouts } };
}

export interface BootChoices {
  /** More words for the command line. */
  options?: string;
  cpus?: number;
  maxInstructions?: number;
}

export function bootTheseus(image: Uint8Array, { options = "", cpus = 1 }: BootChoices = {}) {
  return bootMachine(image, { memoryMiB: MEMORY_MIB, cpus, append: `cpus=${cpus} ${options}` });
}

export function runTheseus(image: Uint8Array, choices: BootChoices = {}) {
  return runPastMarkers(bootTheseus(image, choices), choices.maxInstructions);
}

/** Runs until the guest powers off or can go no further. */
export function runPastMarkers(machine: Machine, limit = 100_000_000) {
  let stop = machine.run(limit);
  while (stop.kind === "marker") stop = machine.run(limit);
  return { stop, serial: Buffer.from(machine.serialOutput()).toString(), machine };
}

/** The serial output of a boot in which `main` of the first file runs as the init task. */
export function runInitCell(cellFiles: string[], choices: BootChoices & { unwind?: UnwindMode } = {}) {
  const options = `init=${basename(cellFiles[0], ".ts")} ${choices.options ?? ""}`;
  return runTheseus(imageWith(cellFiles, choices.unwind).image, { ...choices, options }).serial;
}
