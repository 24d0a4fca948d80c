import type { Defences } from "../../compiled/cell-set.js";

const FOLDER = "src/kernel/defences";

/** After a fault the last runs first: the watchdog stands back, and each repair mends what the next one needs. */
export const THESEUS_DEFENCES: Defences = {
  async: `${FOLDER}/async_unwinding`,
  optional: {
    "abandon-slabs": `${FOLDER}/abandon_slabs.ts`,
    "guard-unwinder": `${FOLDER}/guard_unwinder.ts`,
    "reclaim-locks": `${FOLDER}/reclaim_locks.ts`,
    "reclaim-windows": `${FOLDER}/reclaim_windows.ts`,
    "reset-channels": `${FOLDER}/reset_channels`,
    "restart-init": `${FOLDER}/restart_init.ts`,
    "repair-task-lists": `${FOLDER}/repair_task_lists.ts`,
    "repair-cells": `${FOLDER}/repair_cells`,
    "repair-page-tables": `${FOLDER}/repair_page_tables.ts`,
    watchdog: `${FOLDER}/watchdog.ts`,
  },
};
