// From a campaign's settings to a booted machine, with the places of its crates.
import { Monitor } from "../../injector/monitor.js";
import { type Checkpoint, machineAt } from "../../machine/index.js";
import type { FileContents } from "../../results/kernel-settings.js";
import type { GuestSettings, Policy } from "../../results/settings.js";
import { InputError } from "../../support/errors.js";
import { SettingError } from "../../support/setting-error.js";
import { cachedBoot } from "../custom/boot-cache.js";
import { shared } from "../custom/prepare.js";
import { bootToApplication } from "./boot.js";
import { readIso, refusing } from "./image/iso.js";
import { type BootedCrates, findCrates } from "./memory/crates.js";

/** Plain data, of which the bulk lies in shared memory. */
export interface BootedImage {
  image: Uint8Array;
  name: string;
  policy: Policy;
  checkpoint: Checkpoint;
  crates: BootedCrates;
  /** The instructions that all CPUs ran while the workloads' crate was loaded. */
  loadTime: number;
}

export function bootImage({ system, kernel, cpus, policy }: GuestSettings, files: FileContents): BootedImage {
  if (kernel === undefined) throw new InputError(`The system ${system} needs a "kernel".`);
  if (cpus < 2)
    throw new SettingError(
      ["cpus"],
      "the Rust Theseus needs 2 or more, since its second CPU sets up the screen.",
    );
  const { file, memoryMiB } = kernel;
  const { name } = file;
  const bytes = files.get(file.sha256) as Uint8Array;
  const [contents, refuse] = [readIso(bytes, name), refusing(name)];
  if (contents.policy !== policy)
    throw new SettingError(
      ["policy"],
      `${name} was built with the ${contents.policy} policy, which only another build can change. Give "policy: ${contents.policy}".`,
    );
  const { checkpoint, count: loadTime } = cachedBoot([system, file.sha256, memoryMiB, cpus], () =>
    bootToApplication({ kernel: bytes, name, memoryMiB, cpus }, contents, refuse),
  );
  const crates = findCrates(new Monitor(machineAt(checkpoint)).view(), contents, refuse);
  return { image: shared(bytes), name, policy, checkpoint, crates, loadTime };
}
