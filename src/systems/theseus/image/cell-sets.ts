import type { CellSet } from "../../compiled/cell-set.js";
import { THESEUS_DEFENCES } from "./defences.js";

const KERNEL = "base boot cells cpu fs graphics ipc memory recovery sync tasks".split(" ");
const STUDIES = "src/workloads/evolution";
const EVOLUTION_USERS = ["src/kernel/network", `${STUDIES}/cases`];
const EVERY_CONFIGURATION = { unwindModes: ["sync", "async"], defences: THESEUS_DEFENCES } as const;

export const CELL_SETS: readonly CellSet[] = [
  {
    name: "theseus",
    sources: [
      ...KERNEL.map((folder) => `src/kernel/${folder}`),
      "src/workloads/runner",
      "src/workloads/table1",
      "src/workloads/own_cells/own_cell_runtime.ts",
    ],
    ...EVERY_CONFIGURATION,
    boot: { entry: "nano_core::start", staticRoots: ["nano_core", "memory_routines"] },
  },
  {
    name: "own_cell_driver",
    sources: ["src/workloads/own_cells/own_cell_driver.ts"],
    ...EVERY_CONFIGURATION,
  },
  { name: "own_cell_library", sources: ["src/workloads/own_cells/library"], unwindModes: ["sync"] },
  {
    name: "evolution-before",
    sources: [`${STUDIES}/before`, "src/kernel/evolution", ...EVOLUTION_USERS],
    ...EVERY_CONFIGURATION,
  },
  {
    name: "evolution-after",
    sources: [`${STUDIES}/after`, "src/kernel/tasks", ...EVOLUTION_USERS],
    ...EVERY_CONFIGURATION,
    substitutes: {
      "src/kernel/tasks/runqueue_round_robin.ts": `${STUDIES}/after/runqueue_priority.ts`,
      "src/kernel/tasks/scheduler_round_robin.ts": `${STUDIES}/after/scheduler_priority.ts`,
      [`${STUDIES}/before/channel.ts`]: `${STUDIES}/after/channel.ts`,
      "src/kernel/network/e1000.ts": `${STUDIES}/after/e1000.ts`,
      [`${STUDIES}/before/update_client.ts`]: `${STUDIES}/after/update_client.ts`,
    },
  },
  { name: "evolution-transfers", sources: [`${STUDIES}/transfers`], ...EVERY_CONFIGURATION },
];
