import { compileCells } from "../../src/compiler/compile.js";
import { guestImage } from "../../src/systems/compiled/guest-image.js";
import { MEMORY_MIB } from "../../src/systems/microkernel/boot.js";
import { bootMachine } from "../../src/machine/index.js";
import { runPastMarkers } from "./theseus.js";

/** The microkernel's image, with each of these cells that exports `main` as one more program. */
export function microkernelWith(cellFiles: string[]) {
  const cells = cellFiles.length === 0 ? [] : compileCells(cellFiles).cells;
  return guestImage(
    "microkernel",
    "sync",
    cells.map(({ name, object }) => ({ name, bytes: object })),
  );
}

export function runMicrokernel(image: Uint8Array, append = "") {
  return runPastMarkers(bootMachine(image, { memoryMiB: MEMORY_MIB, append }));
}
