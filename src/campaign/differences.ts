// Whether two manifests describe the same rows, and if not, why.
import { isDeepStrictEqual } from "node:util";
import type { KernelSettings } from "../results/kernel-settings.js";
import type { Manifest } from "../results/manifest.js";
import type { CampaignSettings } from "../results/settings.js";

const MAX_SHOWN_LENGTH = 80;

function shown(value: unknown): string {
  const text = typeof value === "string" ? value : JSON.stringify(value ?? "unset").replaceAll('"', "");
  return text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text;
}

function difference(name: string, there: unknown, here: unknown): string[] {
  if (isDeepStrictEqual(there, here)) return [];
  return [
    shown(there) === shown(here) ? `${name} differs` : `${name} is ${shown(there)} there, not ${shown(here)}`,
  ];
}

/** `burstBits` as a campaign file spells it. */
function keyName(field: string): string {
  return field.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function kernelDifferences(there: KernelSettings, here: KernelSettings): string[] {
  const keys: Partial<Record<keyof KernelSettings, string>> = { file: "kernel", memoryMiB: "memory" };
  return (Object.keys(there) as (keyof KernelSettings)[]).flatMap((field) =>
    difference(keys[field] ?? keyName(field), there[field], here[field]),
  );
}

/** One phrase for each setting that differs. The number of faults is left to the caller: it changes no row. */
export function settingDifferences(there: CampaignSettings, here: CampaignSettings): string[] {
  return (Object.keys(there) as (keyof CampaignSettings)[])
    .filter((field) => field !== "faults")
    .flatMap((field) =>
      field === "kernel" && there.kernel && here.kernel
        ? kernelDifferences(there.kernel, here.kernel)
        : difference(keyName(field), there[field], here[field]),
    );
}

/** The settings, or else the first of the other things that decide rows: each one's change drags the later along. */
export function campaignDifferences(there: Manifest, here: Manifest): string[] {
  const causes = [
    settingDifferences(there.settings, here.settings),
    there.userCells.flatMap(({ workload, sha256 }, index) =>
      difference(`the SHA-256 of the cell ${workload}`, sha256, here.userCells[index]?.sha256),
    ),
    difference("the version of theseus-fi", there.toolVersion, here.toolVersion),
    difference("the image's SHA-256", there.imageHash, here.imageHash),
    difference("the fault space", there.faultSpace, here.faultSpace),
  ];
  return causes.find((phrases) => phrases.length > 0) ?? [];
}
