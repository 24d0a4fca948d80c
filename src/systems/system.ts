// All that the host knows of one operating system. docs/architecture.md says how to add one.
import type { Auditor } from "../injector/auditor.js";
import type { GuestSource } from "../injector/guest.js";
import type { Machine } from "../machine/api.js";
import type { Storyteller } from "../replay/storyteller.js";
import type { SystemReport } from "../report/system-report.js";
import type { FileContents } from "../results/kernel-settings.js";
import type { CampaignSettings, GuestSettings } from "../results/settings.js";

/** A user's own workload: an ELF object that defines `main`. */
export interface UserCell {
  workload: string;
  object: Uint8Array;
  /** About the files that it was just made from. */
  warnings?: readonly string[];
}

export interface UserFile {
  path: string;
  bytes: Uint8Array;
}

/** Rows of 0x00RRGGBB pixels. */
export interface Picture {
  width: number;
  height: number;
  pixels: Uint32Array;
}

export type Tunable = Exclude<keyof GuestSettings, "system" | "hardening" | "kernel">;
export type BootSettings = GuestSettings & { workloads?: readonly string[] };

/** Cheap to import: each method loads what it needs. `Options` are those of its guest's module. */
export interface System<Options = unknown> {
  /** As the key `system` spells it. */
  readonly name: string;
  /** Those that a campaign runs by default, and those that it runs only by name. */
  readonly workloads: readonly string[];
  readonly optionalWorkloads?: readonly string[];
  /** The settings that it heeds. Any other must keep its default. */
  readonly tunables?: readonly Tunable[];
  /** For a system that boots the user's own file: the keys of a kernel that it heeds, and its memory by default. */
  readonly kernelKeys?: readonly string[] | "all";
  readonly defaultMemoryMiB?: number;
  /** The values that `hardening` may have. */
  readonly defences?: readonly string[];
  /** Where its campaigns differ from the paper's. */
  readonly defaults?: Partial<CampaignSettings>;

  /** Its image, its observer and its outcome rules. `files` are those that `settings.kernel` names. */
  guest(
    settings: BootSettings,
    userCells: readonly UserCell[],
    files: FileContents,
  ): Promise<GuestSource<Options>>;
  /** What `replay` tells beyond the fault and the processor's exceptions. */
  storyteller(guest: Options): Promise<Storyteller>;
  report(): Promise<SystemReport>;
  /** How `audit` takes away the causes that its labels name. Absent if they name none. */
  auditor?(guest: Options): Promise<Auditor>;
  /** Checks a user's `.o` or `.ts` file, and gives its object, joined with the `linked` files. Absent if it takes none. */
  userObject?(
    file: UserFile,
    linked: readonly UserFile[],
    settings: GuestSettings,
  ): Promise<Omit<UserCell, "workload">>;
  /** The screen as it is now; null if nothing has been drawn. */
  screen?(guest: Options, machine: Machine): Promise<Picture | null>;
}
