import { builtModule } from "../../support/built-module.js";
import type { GuestImage } from "../compiled/guest-image.js";
import type { System } from "../system.js";

export const microkernel: System<GuestImage> = {
  name: "microkernel",
  workloads: ["rendezvous-itc"],
  guest: async () => ({
    module: builtModule("systems/microkernel/guest"),
    options: (await import("../compiled/guest-image.js")).guestImage("microkernel"),
  }),
  storyteller: async (guest) => (await import("./story.js")).storytellerOf(guest),
  report: async () => (await import("./report.js")).MICROKERNEL_REPORT,
};
