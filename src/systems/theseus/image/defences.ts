import type { Defences } from "../../compiled/cell-set.js";

const FOLDER = "src/kernel/defences";

/** `repair-cells` comes last, so that it mends the code of the others before they run. */
export const THESEUS_DEFENCES: Defences = {
  async: `${FOLDER}/async_unwinding`,
  optional: {
    watchdog: `${FOLDER}/watchdog.ts`,
    "abandon-slabs": `${FOLDER}/abandon_slabs.ts`,
    "guard-unwinder": `${FOLDER}/guard_unwinder.ts`,
    "reclaim-locks": `${FOLDER}/reclaim_locks.ts`,
    "reclaim-windows": `${FOLDER}/reclaim_windows.ts`,
    "reset-channels": `${FOLDER}/reset_channels.ts`,
    "repair-cells": `${FOLDER}/repair_cells`,
  },
};
