// Everything that decides a campaign's rows. Workers, shards and folders do not, so they are not here.
import type { KernelSettings } from "./kernel-settings.js";

export const FAULT_KINDS = [
  "bit-flip",
  "word",
  "skip",
  "burst",
  "stuck-at",
  "register-flip",
  "flag-flip",
] as const;
export type FaultKind = (typeof FAULT_KINDS)[number];

export const REGIONS = ["stack", "heap", "text", "data", "rodata", "other"] as const;
export type Region = (typeof REGIONS)[number];

export const POLICIES = ["iterative", "restart", "reload"] as const;
export type Policy = (typeof POLICIES)[number];

/** How the guest is built and booted. */
export interface GuestSettings {
  /** A name from the catalogue of systems. */
  system: string;
  policy: Policy;
  unwind: "sync" | "async";
  watchdog: boolean;
  cpus: number;
  /** Names of further guest options that are switched on, sorted. The guest's description lists them. */
  hardening: string[];
  /** Only in a campaign that boots the user's own file. */
  kernel?: KernelSettings;
}

/** Whether the host knows nothing of the kernel but what the campaign file says. */
export function isSeenFromOutside({ system }: Pick<GuestSettings, "system">): boolean {
  return system === "custom";
}

export const DEFAULT_GUEST: Readonly<GuestSettings> = {
  system: "theseus",
  policy: "iterative",
  unwind: "sync",
  watchdog: false,
  cpus: 1,
  hardening: [],
};

/** One fault in full. */
export interface Fault {
  workload: string;
  kind: FaultKind;
  /** Virtual. For a register or a flag: the instruction that the fault waits for, or zero to strike at once. */
  address: bigint;
  /** If present, a memory fault hits this address of RAM, and `address` only names it, or is zero. */
  physical?: number;
  /** Instructions since the workload's start. */
  time: number;
  /**
   * bit-flip, register-flip, flag-flip: the bit's index. word: the word. skip: the bytes skipped, or 0 for one
   * whole instruction. burst: the mask of inverted bits, from the address up. stuck-at: 2 × the bit's index + its level.
   */
  value: bigint;
  /** For register-flip: `rax` to `r15`, or `rip`. */
  register?: string;
  /** For a word of other than 8 bytes. */
  wordBytes?: number;
}

/** The faults of one run, which share a workload: the earliest, and the others in order of time. */
export interface RunFaults extends Fault {
  moreFaults?: Fault[];
}

export const MAX_FAULTS_PER_RUN = 100;

export function eachFault(faults: RunFaults): Fault[] {
  return [faults, ...(faults.moreFaults ?? [])];
}

/** A fault as a campaign file lists it and as JSON stores it: `address` and `value` are `0x…` or decimal. */
export interface ListedFault extends Pick<Fault, "workload" | "kind" | "register" | "wordBytes"> {
  address?: string;
  physical?: number;
  /** With `offset`, it stands for the address. Beside an address or a register, it says what must be there. */
  symbol?: string;
  offset?: number;
  /** Chooses among symbols of one name. */
  cell?: string;
  time?: number;
  /** Stands for the time: that of the golden run's entry to a function, counted from 1. */
  at?: { symbol: string; count: number };
  value: string;
}

/** The faults of one run. */
export type ListedRun = ListedFault | ListedFault[];

/** The working set's bytes, the first bytes of the instructions that ran, or all mapped memory. */
export const ADDRESS_SOURCES = ["working-set", "executed", "resident"] as const;
/** A window is this many bytes around each part of the working set. */
export type Addresses = (typeof ADDRESS_SOURCES)[number] | { window: number };

/** The settings that format 1 lacks. */
export interface AimSettings {
  wordBytes: number;
  /** A word's address is a multiple of this. */
  wordAlign: number;
  /** The bits that a flip may choose, ascending. Empty means all. */
  bits: number[];
  /** The registers that a register-flip may choose. Empty means all. */
  registers: string[];
  /** Patterns of what is never drawn, even if `cells` or `symbols` match it. */
  excludeCells: string[];
  excludeSymbols: string[];
  faultsPerRun: number;
}

export function defaultAim(): AimSettings {
  return {
    wordBytes: 8,
    wordAlign: 8,
    bits: [],
    registers: [],
    excludeCells: [],
    excludeSymbols: [],
    faultsPerRun: 1,
  };
}

export interface CampaignSettings extends GuestSettings, AimSettings {
  /** Counts runs, each of which has `faultsPerRun` faults. */
  faults: number;
  seed: string;
  /** Built-in names, or the names of the user's cells. */
  workloads: string[];
  /** Relative weights. A kind that is absent is never drawn. */
  kinds: Partial<Record<FaultKind, number>>;
  regions: Region[];
  /** Patterns with `*` and `?`. Empty means all. */
  cells: string[];
  symbols: string[];
  addresses: Addresses;
  /** Fractions of the golden run. `{ from: 0, to: 0 }` injects at the workload's start. */
  time: { from: number; to: number };
  /** The bytes that a skip moves on, or one whole instruction. */
  skip: number | "instruction";
  /** Adjacent bits that a burst inverts. */
  burstBits: number;
  /** Instructions before a run counts as hung. null: the guest's own rule, from its golden run. */
  budget: number | null;
  /** Random draws; exactly these faults; or every address and bit of the target, at `times` even moments. */
  plan: { mode: "sample" } | { mode: "list"; faults: ListedRun[] } | { mode: "sweep"; times: number };
  /** Stop early, once the 95% interval of the recovered share is at most this wide. */
  intervalWidth: number | null;
  shortcuts: boolean;
}

/** The kinds that a campaign asks for, in the order of FAULT_KINDS. */
export function kindsOf({ plan, kinds }: Pick<CampaignSettings, "plan" | "kinds">): FaultKind[] {
  const listed = plan.mode === "list" ? new Set(plan.faults.flat().map(({ kind }) => kind)) : null;
  return FAULT_KINDS.filter((kind) => listed?.has(kind) ?? (kinds[kind] ?? 0) > 0);
}
