// The flags that choose how Theseus is built and booted, for the commands that take no campaign file.
import { DEFENCES, MAX_CPUS } from "../systems/theseus/names.js";
import { DEFAULT_GUEST, type GuestSettings, POLICIES } from "../results/settings.js";
import { InputError } from "../support/errors.js";
import { findName, suggestion } from "../support/nearest.js";
import { choiceFlag, countFlag } from "./flags.js";

function parseHardening(written: string | string[]): string[] {
  const names = [written].flat().flatMap((list) => list.split(","));
  const found = names.map((text) => {
    const name = findName(text.trim(), DEFENCES);
    if (name === undefined)
      throw new InputError(`--hardening: "${text}" is unknown. ${suggestion(text, DEFENCES)}`);
    return name;
  });
  return [...new Set(found)].sort();
}

export const GUEST_FLAGS = {
  policy: choiceFlag("policy", "Recovery policy", POLICIES),
  unwind: choiceFlag("unwind", "Unwinding tables", ["sync", "async"]),
  watchdog: { type: "boolean", describe: "Arm the watchdog" },
  cpus: countFlag("cpus", "Processors", { min: 1, max: MAX_CPUS }),
  hardening: {
    type: "string",
    array: true,
    requiresArg: true,
    describe: `Defences to switch on, repeatable: ${DEFENCES.join(", ")}`,
    coerce: parseHardening,
  },
} as const;

export type GuestFlags = Partial<Omit<GuestSettings, "system" | "kernel">>;

export function guestSettingsOf(flags: GuestFlags): GuestSettings {
  return {
    system: "theseus",
    policy: flags.policy ?? DEFAULT_GUEST.policy,
    unwind: flags.unwind ?? DEFAULT_GUEST.unwind,
    watchdog: flags.watchdog ?? DEFAULT_GUEST.watchdog,
    cpus: flags.cpus ?? DEFAULT_GUEST.cpus,
    hardening: flags.hardening ?? DEFAULT_GUEST.hardening,
  };
}
