import type { CellSet } from "../compiled/cell-set.js";

const OWN = ["abi.ts", "failed_checks.ts", "kernel", "library", "programs"];
const BORROWED = ["memory_routines", "options", "power", "serial", "text"];

export const CELL_SETS: readonly CellSet[] = [
  {
    name: "microkernel",
    sources: [
      ...OWN.map((part) => `src/microkernel/${part}`),
      ...BORROWED.map((cell) => `src/kernel/base/${cell}.ts`),
    ],
    unwindModes: ["sync"],
    boot: { entry: "start_up::start", programAddress: 0x4000_0000 },
  },
];
