import type { GuestSource } from "../../injector/guest.js";
import type { System } from "../system.js";
import { DEFENCES, EVOLUTION_WORKLOADS, THESEUS_WORKLOADS } from "./names.js";
import type { GuestOptions } from "./source.js";

export const theseus: System<GuestOptions> = {
  name: "theseus",
  workloads: THESEUS_WORKLOADS,
  optionalWorkloads: [...EVOLUTION_WORKLOADS.keys()],
  tunables: ["policy", "unwind", "watchdog", "cpus"],
  defences: DEFENCES,
  async guest(settings, userCells): Promise<GuestSource<GuestOptions>> {
    const { theseusSource } = await import("./source.js");
    if (userCells.length === 0) return theseusSource(settings);
    // This loads a disassembler, which the built-in workloads can do without.
    const { adoptUserCell } = await import("./own-cells/adopt.js");
    return theseusSource(
      settings,
      userCells.map((cell) => adoptUserCell(cell, settings.unwind)),
    );
  },
  storyteller: async (guest) => new (await import("./story/storyteller.js")).TheseusStoryteller(guest),
  report: async () => (await import("./report/report.js")).THESEUS_REPORT,
  auditor: async ({ layouts }) => new (await import("./auditor.js")).TheseusAuditor(layouts),
  userObject: async (file, linked, settings) =>
    (await import("./own-cells/user-object.js")).userObjectOf(file, linked, settings),
  screen: async (guest, machine) => (await import("./memory/screen.js")).screenOf(machine, guest),
};
