import type { CellSet } from "../../systems/compiled/cell-set.js";

export const CELL_SETS: readonly CellSet[] = [
  {
    name: "computation",
    sources: ["src/workloads/bench"],
    unwindModes: ["sync"],
    boot: { entry: "long_computation::start" },
  },
];
