import type { GuestSource } from "../injector/guest.js";
import type { FileContents } from "../results/kernel-settings.js";
import { DEFAULT_GUEST } from "../results/settings.js";
import { InputError } from "../support/errors.js";
import { suggestion } from "../support/nearest.js";
import { custom } from "./custom/system.js";
import { microkernel } from "./microkernel/system.js";
import { rustTheseus } from "./rust-theseus/system.js";
import type { BootSettings, System, Tunable, UserCell } from "./system.js";
import { theseus } from "./theseus/system.js";

export const SYSTEMS: System[] = [
  // One line for each.
  theseus,
  microkernel,
  custom,
  rustTheseus,
];

/** The system that the key `kernel` chooses. */
export const KERNEL_SYSTEM = custom.name;

const TUNABLES: readonly Tunable[] = ["policy", "unwind", "watchdog", "cpus"];

export function systemNames(): string[] {
  return SYSTEMS.map(({ name }) => name);
}

export function systemNamed(name: string): System {
  const system = SYSTEMS.find((each) => each.name === name);
  if (system === undefined)
    throw new InputError(`The system "${name}" is unknown. ${suggestion(name, systemNames())}`);
  return system;
}

/** The guest that the injector loads for these settings. Refuses a setting that the system would ignore. */
export async function guestSource(
  settings: BootSettings,
  userCells: readonly UserCell[] = [],
  files: FileContents = new Map(),
): Promise<GuestSource> {
  const system = systemNamed(settings.system);
  const ignored = TUNABLES.find(
    (key) => settings[key] !== DEFAULT_GUEST[key] && !system.tunables?.includes(key),
  );
  if (ignored !== undefined) throw new InputError(`The system ${system.name} has no setting ${ignored}.`);
  if (userCells.length > 0 && system.userObject === undefined) throw takesNoUserCells(system);
  return system.guest(settings, userCells, files);
}

export function takesNoUserCells({ name }: System): InputError {
  return new InputError(`The system ${name} cannot run a cell of your own.`);
}
