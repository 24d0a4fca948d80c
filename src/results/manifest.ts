import type { Outcome } from "./row.js";
import type { CampaignSettings, FaultKind, Region } from "./settings.js";

export const RESULT_FORMAT_VERSION = 2;

/** The target that one workload offers. */
export interface WorkloadSpace {
  workload: string;
  /** The length of its golden run. */
  instructions: number;
  /** The instructions after which a run counts as hung. */
  budget: number;
  /** The bytes that addresses are drawn from: in all, and by region. */
  bytes: number;
  regionBytes: Record<Region, number>;
  /**
   * The size of each kind's own fault space, after all filters and the time window: bytes × instructions in memory,
   * executed instructions for skips, and bits × instructions in registers and flags. Absent in format 1.
   */
  kindSizes?: Partial<Record<FaultKind, number>>;
}

/** campaign.json. With faults.csv, it holds all that a report needs, whatever has become of the kernel. */
export interface Manifest {
  formatVersion: number;
  toolVersion: string;
  settings: CampaignSettings;
  /** SHA-256 of the boot image, in hex. */
  imageHash: string;
  imageBytes: number;
  /** The user's own cells, kept in the result folder; `file` is relative to it. */
  userCells: { workload: string; file: string; sha256: string }[];
  /** `size` is bytes × instructions, summed over the workloads. */
  faultSpace: { size: number; workloads: WorkloadSpace[] };
  /** Counted from 1. null for a whole campaign. */
  shard: { index: number; count: number } | null;
  /** The rows in faults.csv, and how many of them have each outcome. */
  rows: number;
  counts: Record<Outcome, number>;
  workloadCounts: Record<string, Record<Outcome, number>>;
  /** By workload, and by the kind of a run's first fault. Kinds without rows are left out. Absent in format 1. */
  kindCounts?: Record<string, Partial<Record<FaultKind, Record<Outcome, number>>>>;
  /** The length and SHA-256 of faults.csv up to the last of those rows. Resume and merge need it. */
  faultsFile?: { bytes: number; sha256: string };
  seconds: number;
  workers: number;
  complete: boolean;
}
