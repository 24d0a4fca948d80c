// How Theseus is booted, on our machine and in QEMU.
import type { GuestSettings } from "../../../results/settings.js";
import { DEFENCES } from "../names.js";

/** What src/kernel/memory/frame_allocator.ts expects. */
export const MEMORY_MIB = 32;

/** The settings, and also the defences that these words for the command line name. */
export function withNamedDefences(settings: GuestSettings, commandLine: string): GuestSettings {
  const names = commandLine.split(" ").map((word) => word.split("=")[0]);
  return {
    ...settings,
    watchdog: settings.watchdog || names.includes("watchdog"),
    hardening: DEFENCES.filter((name) => settings.hardening.includes(name) || names.includes(name)),
  };
}

/**
 * The command line for these settings. Without a workload, the five built-in ones run in turn. The image has its
 * defences built in, and their names are there for users' cells to read.
 */
export function commandLineOf(
  { policy, cpus, watchdog, hardening }: GuestSettings,
  workload?: string,
): string {
  return [
    `policy=${policy}`,
    `cpus=${cpus}`,
    ...(watchdog ? ["watchdog"] : []),
    ...hardening,
    ...(workload === undefined ? [] : [`workload=${workload}`]),
  ].join(" ");
}
