// The names that Theseus's settings may use. Cheap to import.
import { HARDENING_OPTIONS } from "./hardening.js";

/** As in src/kernel/cpu/cpu.ts. */
export const MAX_CPUS = 8;

export const THESEUS_WORKLOADS = ["graphics", "spawn", "fs", "async-itc", "rendezvous-itc"] as const;

export const STUDIES = ["channel", "scheduler", "network"] as const;
export type Study = (typeof STUDIES)[number];

/** Workloads that a campaign runs only by name. The network study is absent: shortcuts cannot follow DMA. */
export const EVOLUTION_WORKLOADS: ReadonlyMap<string, Study> = new Map([
  ["evolve-channel", "channel"],
  ["evolve-scheduler", "scheduler"],
]);

export const DEFENCES: readonly string[] = Object.keys(HARDENING_OPTIONS);
