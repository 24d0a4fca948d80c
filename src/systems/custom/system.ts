import { REGIONS } from "../../results/settings.js";
import { builtModule } from "../../support/built-module.js";
import type { System } from "../system.js";
import type { PreparedKernel } from "./prepare.js";

/** Any kernel that the user brings, unmodified. The campaign's settings are all that is known of it. */
export const custom: System<PreparedKernel> = {
  name: "custom",
  workloads: ["kernel"],
  tunables: ["cpus"],
  kernelKeys: "all",
  defaults: { faults: 10_000, regions: [...REGIONS] },
  guest: async (settings, _, files) => ({
    module: builtModule("systems/custom/guest"),
    options: (await import("./prepare.js")).prepareKernel(settings, files),
  }),
  storyteller: async (kernel) => (await import("./story.js")).storytellerOf(kernel),
  report: async () => (await import("./report.js")).CUSTOM_REPORT,
  screen: async (_, machine) => machine.screen(),
};
