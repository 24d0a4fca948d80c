import { InputError } from "../../src/support/errors.js";
import type { BuildStep } from "../build-step.js";

/** Records the run without a fault of each workload of the default campaign. */
export const step: BuildStep = {
  inputs: ["src"],
  discards: "dist/golden-runs",
  async run(): Promise<void> {
    const { DEFAULT_GUEST } = await import("../../src/results/settings.js");
    const { guestSource, systemNamed } = await import("../../src/systems/catalog.js");
    const { loadGuest } = await import("../../src/injector/guest.js");
    const { buildGoldenRun } = await import("../../src/injector/built-golden-runs.js");
    const guest = await loadGuest(await guestSource(DEFAULT_GUEST));
    for (const workload of systemNamed(DEFAULT_GUEST.system).workloads)
      try {
        buildGoldenRun("dist/golden-runs", guest, workload);
      } catch (error) {
        // Whoever has broken a workload needs the build to find out why.
        if (!(error instanceof InputError)) throw error;
        console.warn(`Warning: ${error.message}`);
      }
  },
};
