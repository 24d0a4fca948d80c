import type { Cue, InputStep } from "../results/kernel-settings.js";
import type { Addresses, FaultKind, GuestSettings, ListedRun, Region } from "../results/settings.js";
import type { KeyPath } from "../support/setting-error.js";

export const CAMPAIGN_FILE_VERSION = 1;

/** The keys that describe a kernel of the user's own. docs/other-kernels.md says what each means. */
export interface KernelKeys {
  kernel?: string;
  initrd?: string;
  modules?: (string | { file: string; "command-line"?: string })[];
  append?: string;
  /** In MiB. */
  memory?: number;
  "symbol-files"?: string[];
  input?: InputStep[];
  start?: Cue;
  end?: Cue;
  signs?: Cue[];
  ignore?: string[];
}

/** The keys of a campaign file. docs/campaigns.md says what each means. */
export interface CampaignKeys extends Partial<Omit<GuestSettings, "kernel">>, KernelKeys {
  version?: number;
  faults?: number;
  seed?: string | number;
  workers?: number;
  /** Built-in names, or paths of `.ts` and `.o` cells. */
  workloads?: string[];
  /** Paths of objects and static libraries to join with each of those cells. */
  link?: string[];
  kinds?: Partial<Record<FaultKind, number>>;
  regions?: Region[];
  cells?: string[];
  symbols?: string[];
  "exclude-cells"?: string[];
  "exclude-symbols"?: string[];
  addresses?: Addresses;
  time?: { from: number; to: number };
  skip?: number | "instruction";
  "burst-bits"?: number;
  "word-bytes"?: number;
  "word-align"?: number;
  bits?: number[];
  registers?: string[];
  "faults-per-run"?: number;
  budget?: number | null;
  "interval-width"?: number | null;
  shortcuts?: boolean;
  list?: ListedRun[];
  sweep?: { times: number };
}

/** Keys from one place: a file, the command line or a program. */
export interface KeySource<Keys = CampaignKeys> {
  keys: Keys;
  /** Starts a message about the value at `path`: "fs.yaml:3: kinds.word", or "--faults". */
  locate(path: KeyPath): string;
  /** Paths of cells are relative to this. */
  folder: string;
}
