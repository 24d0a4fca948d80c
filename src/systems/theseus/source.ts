// From a campaign's settings to the guest that the injector loads.
import type { GuestSource } from "../../injector/guest.js";
import type { GuestSettings } from "../../results/settings.js";
import { InputError } from "../../support/errors.js";
import { builtModule } from "../../support/built-module.js";
import type { BootSettings, UserCell } from "../system.js";
import { EVOLUTION_WORKLOADS } from "./names.js";
import { campaignImage } from "./evolution/studies.js";
import { type GuestImage, guestImage } from "../compiled/guest-image.js";
import { type AdoptedCell, adoptUserCell } from "./own-cells/adopt.js";

/** What Theseus's `loadGuest` takes. */
export interface GuestOptions extends GuestImage {
  settings: GuestSettings;
  /** For each workload of the user's, the cell that the guest's command line names. */
  cellNames: Readonly<Record<string, string>>;
  /** By the names of those cells. */
  ownCells: Readonly<Record<string, AdoptedCell>>;
}

export function theseusSource(
  { system, policy, unwind, watchdog, cpus, hardening, workloads = [] }: BootSettings,
  userCells: readonly UserCell[] = [],
): GuestSource<GuestOptions> {
  const settings = { system, policy, unwind, watchdog, cpus, hardening };
  const extraCells = userCells.map((cell) => adoptUserCell(cell, unwind));
  const repeated = extraCells.find(
    ({ name }, index) => extraCells.findIndex((cell) => cell.name === name) < index,
  );
  if (repeated)
    throw new InputError(`Two workloads would be the cell ${repeated.name}. Rename one of their files.`);
  const cellNames = Object.fromEntries(
    userCells.map(({ workload }, index) => [workload, extraCells[index].name]),
  );
  const evolves = workloads.some((workload) => EVOLUTION_WORKLOADS.has(workload));
  return {
    module: builtModule(evolves ? "systems/theseus/evolution/guest" : "systems/theseus/guest"),
    options: {
      ...(evolves ? campaignImage(settings, extraCells) : guestImage(system, settings, extraCells)),
      settings,
      cellNames,
      ownCells: Object.fromEntries(extraCells.map((cell) => [cell.name, cell])),
    },
  };
}
