import { basename, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { CellSet } from "../../src/systems/compiled/cell-set.js";
import type { BuildStep } from "../build-step.js";
import { filesBelow } from "../source-files.js";

const lists = filesBelow("src").filter((file) => basename(file) === "cell-sets.ts");
const sets: CellSet[] = [];
for (const list of lists)
  sets.push(...((await import(pathToFileURL(resolve(list)).href)) as { CELL_SETS: CellSet[] }).CELL_SETS);

/** Compiles the guests into dist/images. */
export const step: BuildStep = {
  inputs: [
    "src/compiler",
    "src/binary/elf",
    ...["build", "cell-set", "link", "sources", "store"].map((file) => `src/systems/compiled/${file}.ts`),
    "src/systems/theseus/image/defences.ts",
    ...lists,
    "src/kernel",
    "src/workloads",
    "src/microkernel",
  ],
  async run(): Promise<void> {
    const { buildCellSet } = await import("../../src/systems/compiled/build.js");
    for (const set of sets) for (const unwind of set.unwindModes) buildCellSet(set, unwind);
  },
};
