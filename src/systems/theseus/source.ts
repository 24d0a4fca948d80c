// From a campaign's settings to the guest that the injector loads.
import { isDeepStrictEqual } from "node:util";
import type { GuestSource } from "../../injector/guest.js";
import { DEFAULT_GUEST, type GuestSettings } from "../../results/settings.js";
import { InputError } from "../../support/errors.js";
import { builtModule } from "../../support/built-module.js";
import { packagePath } from "../../support/paths.js";
import type { BootSettings } from "../system.js";
import { EVOLUTION_WORKLOADS } from "./names.js";
import { campaignImage } from "./evolution/studies.js";
import { type GuestImage, guestImage } from "../compiled/guest-image.js";
import type { AdoptedCell } from "./own-cells/adopt.js";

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
  ownCells: readonly AdoptedCell[] = [],
): GuestSource<GuestOptions> {
  const settings = { system, policy, unwind, watchdog, cpus, hardening };
  const repeated = ownCells.find(
    ({ name }, index) => ownCells.findIndex((cell) => cell.name === name) < index,
  );
  if (repeated)
    throw new InputError(`Two workloads would be the cell ${repeated.name}. Rename one of their files.`);
  const cellNames = Object.fromEntries(ownCells.map(({ workload, name }) => [workload, name]));
  const evolves = workloads.some((workload) => EVOLUTION_WORKLOADS.has(workload));
  const isUsual = !evolves && ownCells.length === 0 && isDeepStrictEqual(settings, DEFAULT_GUEST);
  return {
    builtGoldenRuns: isUsual ? packagePath("dist", "golden-runs") : undefined,
    module: builtModule(evolves ? "systems/theseus/evolution/guest" : "systems/theseus/guest"),
    options: {
      ...(evolves ? campaignImage(settings, ownCells) : guestImage(system, settings, ownCells)),
      settings,
      cellNames,
      ownCells: Object.fromEntries(ownCells.map((cell) => [cell.name, cell])),
    },
  };
}
