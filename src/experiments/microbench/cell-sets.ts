import type { CellSet } from "../../systems/compiled/cell-set.js";

export const CELL_SETS: readonly CellSet[] = [
  {
    name: "microbench",
    sources: ["src/workloads/microbench"],
    unwindModes: ["sync"],
    substitutes: {
      "src/kernel/tasks/runqueue_round_robin.ts":
        "src/workloads/microbench/run_queues/runqueue_round_robin.ts",
    },
  },
  { name: "microbench_programs", sources: ["src/microkernel/benchmarks"], unwindModes: ["sync"] },
];
