import type { System } from "../system.js";
import { DEFENCES, EVOLUTION_WORKLOADS, THESEUS_WORKLOADS } from "./names.js";
import type { GuestOptions } from "./source.js";

export const theseus: System<GuestOptions> = {
  name: "theseus",
  workloads: THESEUS_WORKLOADS,
  optionalWorkloads: [...EVOLUTION_WORKLOADS.keys()],
  tunables: ["policy", "unwind", "watchdog", "cpus"],
  defences: DEFENCES,
  guest: async (settings, userCells) => (await import("./source.js")).theseusSource(settings, userCells),
  storyteller: async (guest) => new (await import("./story/storyteller.js")).TheseusStoryteller(guest),
  report: async () => (await import("./report/report.js")).THESEUS_REPORT,
  auditor: async ({ layouts }) => new (await import("./auditor.js")).TheseusAuditor(layouts),
  userObject: async (file, linked, settings) =>
    (await import("./own-cells/user-object.js")).userObjectOf(file, linked, settings),
  screen: async (guest, machine) => (await import("./memory/screen.js")).screenOf(machine, guest),
};
