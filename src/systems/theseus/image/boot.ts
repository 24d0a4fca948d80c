// How Theseus is booted, on our machine and in QEMU.
import type { GuestSettings } from "../../../results/settings.js";

/** What src/kernel/memory/frame_allocator.ts expects. */
export const MEMORY_MIB = 32;

/** The command line for these settings. Without a workload, the five built-in ones run in turn. */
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
