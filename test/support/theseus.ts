import { basename } from "node:path";
import { compileCells } from "../../src/compiler/compile.js";
import { type Configuration, type UnwindMode, unwindOf } from "../../src/systems/compiled/cell-set.js";
import { wrapperFiles } from "../../src/systems/compiled/sources.js";
import { THESEUS_DEFENCES } from "../../src/systems/theseus/image/defences.js";
import { guestImage } from "../../src/systems/compiled/guest-image.js";
import { MEMORY_MIB, withNamedDefences } from "../../src/systems/theseus/image/boot.js";
import { DEFAULT_GUEST } from "../../src/results/settings.js";
import { bootMachine, type Machine } from "../../src/machine/index.js";

/** The kernel's image with a test's own cells added. Compile once, and boot it for each test. */
export function imageWith(cellFiles: string[], configuration: Configuration = "sync") {
  const { cells, layouts } = compileCells(cellFiles, {
    unwind: unwindOf(configuration),
    wrappers: wrapperFiles(THESEUS_DEFENCES, configuration),
    withImports: (file) => basename(file).startsWith("released_"),
  });
  const objects = cells.map(({ name, object }) => ({ name, bytes: object }));
  const linked = guestImage("theseus", configuration, objects);
  return { ...linked, layouts: { ...layouts, ...linked.layouts } };
}

/** The configuration that has the defences among these words. */
export function defended(words: string, unwind: UnwindMode = "sync") {
  return withNamedDefences({ ...DEFAULT_GUEST, unwind }, words);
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
