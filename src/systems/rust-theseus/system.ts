import { builtModule } from "../../support/built-module.js";
import type { System } from "../system.js";
import { THESEUS_WORKLOADS } from "../theseus/names.js";
import type { BootedImage } from "./prepare.js";

/** The authors' own Theseus, from an ISO that the user has built with examples/rust-theseus. */
export const rustTheseus: System<BootedImage> = {
  name: "rust-theseus",
  workloads: THESEUS_WORKLOADS,
  tunables: ["policy", "cpus"],
  kernelKeys: ["kernel", "memory"],
  defaultMemoryMiB: 512,
  defaults: { cpus: 4 },
  guest: async (settings, _, files) => ({
    module: builtModule("systems/rust-theseus/guest"),
    options: (await import("./prepare.js")).bootImage(settings, files),
  }),
  storyteller: async (image) => (await import("./story.js")).storytellerOf(image),
  report: async () => (await import("./report.js")).RUST_THESEUS_REPORT,
  screen: async (_, machine) => machine.screen(),
};
