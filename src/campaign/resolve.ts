// From a file and flags to settings. Lists come out in one fixed order, so that equal wishes give equal rows.
import { isDeepStrictEqual } from "node:util";
import { FLIPPABLE_REGISTERS } from "../injector/corruption.js";
import { MAX_CPUS } from "../machine/api.js";
import type { FileContents } from "../results/kernel-settings.js";
import { type CampaignSettings, FAULT_KINDS, type ListedFault, REGIONS } from "../results/settings.js";
import { InputError } from "../support/errors.js";
import { findName } from "../support/nearest.js";
import type { KeyPath } from "../support/setting-error.js";
import { KERNEL_SYSTEM, systemNamed } from "../systems/catalog.js";
import type { UserCell, UserFile } from "../systems/system.js";
import { defaultSettings } from "./defaults.js";
import { checkEffects } from "./effects.js";
import type { CampaignFile } from "./file/read.js";
import { readName } from "./file/scalars.js";
import { readStoredKernelFiles } from "./kernel-files.js";
import type { CampaignKeys, KeySource } from "./keys.js";
import { LayeredKeys } from "./layered-keys.js";
import { chooseKernel } from "./resolve-kernel.js";
import { namesFile, readLinkedFile, readStoredCells, readUserCell } from "./user-cells.js";

/** All that decides a campaign's rows. */
export interface Design {
  settings: CampaignSettings;
  userCells: UserCell[];
}

/** A design, and what else its file and flags said. */
export interface ResolvedDesign extends Design {
  /** Those that `settings.kernel` names. */
  kernelFiles: FileContents;
  workers?: number;
  /** The image of the earlier campaign whose manifest served as the file. */
  earlierImageHash?: string;
  /** Sentences about settings that do less than they seem to. */
  warnings: string[];
  /** Where the user gave the value at `path`, to start a message. */
  locate(path: KeyPath): string;
}

function sortedSet(names: readonly string[]): string[] {
  return [...new Set(names)].sort();
}

function withPlainKeys(base: CampaignSettings, keys: CampaignKeys): CampaignSettings {
  const weights = keys.kinds ?? base.kinds;
  return {
    ...base,
    faults: keys.faults ?? base.faults,
    seed: String(keys.seed ?? base.seed),
    system: keys.system ?? base.system,
    policy: keys.policy ?? base.policy,
    unwind: keys.unwind ?? base.unwind,
    watchdog: keys.watchdog ?? base.watchdog,
    cpus: keys.cpus ?? base.cpus,
    kinds: Object.fromEntries(
      FAULT_KINDS.filter((kind) => (weights[kind] ?? 0) > 0).map((kind) => [kind, weights[kind]]),
    ),
    regions: REGIONS.filter((region) => (keys.regions ?? base.regions).includes(region)),
    cells: sortedSet(keys.cells ?? base.cells),
    symbols: sortedSet(keys.symbols ?? base.symbols),
    addresses: keys.addresses ?? base.addresses,
    time: keys.time ?? base.time,
    skip: keys.skip ?? base.skip,
    burstBits: keys["burst-bits"] ?? base.burstBits,
    wordBytes: keys["word-bytes"] ?? base.wordBytes,
    wordAlign: keys["word-align"] ?? base.wordAlign,
    bits: [...new Set(keys.bits ?? base.bits)].sort((a, b) => a - b),
    registers: FLIPPABLE_REGISTERS.filter((name) => (keys.registers ?? base.registers).includes(name)),
    excludeCells: sortedSet(keys["exclude-cells"] ?? base.excludeCells),
    excludeSymbols: sortedSet(keys["exclude-symbols"] ?? base.excludeSymbols),
    faultsPerRun: keys["faults-per-run"] ?? base.faultsPerRun,
    budget: keys.budget === undefined ? base.budget : keys.budget,
    intervalWidth: keys["interval-width"] === undefined ? base.intervalWidth : keys["interval-width"],
    shortcuts: keys.shortcuts ?? base.shortcuts,
  };
}

/** All mapped memory has page tables too, which lie in `other`. Only a choice of regions leaves them out. */
function withResidentRegions(layers: LayeredKeys, settings: CampaignSettings): CampaignSettings {
  const isUnchosen =
    layers.rankOf("regions") < layers.rankOf("addresses") &&
    isDeepStrictEqual(settings.regions, defaultSettings().regions);
  return settings.addresses === "resident" && isUnchosen ? { ...settings, regions: [...REGIONS] } : settings;
}

async function chooseHardening(layers: LayeredKeys, settings: CampaignSettings): Promise<string[]> {
  const { hardening } = layers.keys;
  if (hardening === undefined) return settings.hardening;
  const known = [...(systemNamed(settings.system).defences ?? []), "none"];
  const chosen = await Promise.all(
    hardening.map((name, index) => layers.at("hardening", [index], () => readName(name, known))),
  );
  return sortedSet(chosen.filter((name) => name !== "none"));
}

async function readLinkedFiles(layers: LayeredKeys): Promise<UserFile[]> {
  const { link = [], workloads = [] } = layers.keys;
  if (link.length > 0 && !workloads.some(namesFile))
    layers.fail(
      "link",
      [],
      "these files are joined with your own cell, but no workload is a .o or .ts file.",
    );
  const files: UserFile[] = [];
  for (const [index, written] of link.entries())
    files.push(await layers.at("link", [index], () => readLinkedFile(layers.pathOf("link", written), files)));
  return files;
}

async function chooseWorkloads(layers: LayeredKeys, { settings, userCells }: Design): Promise<Design> {
  const linked = await readLinkedFiles(layers);
  if (layers.keys.workloads === undefined) return { settings, userCells };
  const system = systemNamed(settings.system);
  const builtIn = [...system.workloads, ...(system.optionalWorkloads ?? [])];
  const known = [...builtIn, ...userCells.map(({ workload }) => workload)];
  const names = new Set<string>();
  const fromFiles: UserCell[] = [];
  for (const [index, written] of layers.keys.workloads.entries())
    await layers.at("workloads", [index], async () => {
      if (!namesFile(written)) return void names.add(readName(written, known));
      const cell = await readUserCell(layers.pathOf("workloads", written), settings, linked);
      if (findName(cell.workload, [...builtIn, ...fromFiles.map(({ workload }) => workload)]) !== undefined)
        throw new InputError(`another workload is also called ${cell.workload}. Rename ${written}.`);
      fromFiles.push(cell);
      names.delete(cell.workload);
    });
  const cells = [...userCells.filter(({ workload }) => names.has(workload)), ...fromFiles].sort((a, b) =>
    a.workload < b.workload ? -1 : 1,
  );
  const workloads = [...builtIn.filter((name) => names.has(name)), ...cells.map(({ workload }) => workload)];
  return { settings: { ...settings, workloads }, userCells: cells };
}

async function choosePlan(layers: LayeredKeys, settings: CampaignSettings): Promise<CampaignSettings> {
  const { list, sweep, workloads } = layers.keys;
  if (list !== undefined && sweep !== undefined)
    layers.fail("sweep", [], "a campaign has a list or a sweep, not both.");
  if (sweep !== undefined) return { ...settings, plan: { mode: "sweep", times: sweep.times } };
  if (list === undefined) return settings;
  const named = (fault: ListedFault, ...path: number[]): Promise<ListedFault> =>
    layers.at("list", [...path, "workload"], () => ({
      ...fault,
      workload: readName(fault.workload, settings.workloads),
    }));
  const faults = await Promise.all(
    list.map((run, id) =>
      Array.isArray(run) ? Promise.all(run.map((fault, index) => named(fault, id, index))) : named(run, id),
    ),
  );
  const used = settings.workloads.filter(
    (name) => workloads !== undefined || faults.flat().some(({ workload }) => workload === name),
  );
  return { ...settings, workloads: used, plan: { mode: "list", faults } };
}

function checkCombination(
  layers: LayeredKeys,
  { plan, intervalWidth, cpus, faultsPerRun }: CampaignSettings,
): void {
  if (cpus > MAX_CPUS) layers.fail("cpus", [], `${cpus} is past the limit of ${MAX_CPUS}.`);
  if (plan.mode === "sample") return;
  // The number in a file gives way to a list or a sweep that overrides the file.
  if (layers.rankOf("faults") >= Math.max(0, layers.rankOf(plan.mode)))
    layers.fail("faults", [], `a ${plan.mode} decides its own number of faults. Leave this out.`);
  if (faultsPerRun > 1)
    layers.fail(
      "faults-per-run",
      [],
      `only a random sample draws several faults for a run, and this is a ${plan.mode}. In a list, an inner list is one run.`,
    );
  if (intervalWidth !== null)
    layers.fail("interval-width", [], `only a random sample can stop early, and this is a ${plan.mode}.`);
}

/** `overrides` win over the file, and the file over the defaults. */
export async function resolveDesign(file: CampaignFile, overrides: KeySource): Promise<ResolvedDesign> {
  const layers = new LayeredKeys("source" in file ? [file.source, overrides] : [overrides]);
  const system = layers.keys.system ?? (layers.keys.kernel === undefined ? undefined : KERNEL_SYSTEM);
  const base = "source" in file ? defaultSettings(system) : file.manifest.settings;
  const stored = "source" in file ? [] : readStoredCells(file.folder, file.manifest);
  const plain = withResidentRegions(layers, withPlainKeys(base, layers.keys));
  const storedFiles = "source" in file ? new Map() : readStoredKernelFiles(file.folder, base);
  const { files: kernelFiles, ...kernel } = await chooseKernel(layers, plain, storedFiles);
  const guest = { ...plain, ...kernel, hardening: await chooseHardening(layers, plain) };
  const chosen = await chooseWorkloads(layers, { settings: guest, userCells: stored });
  const settings = await choosePlan(layers, chosen.settings);
  checkCombination(layers, settings);
  return {
    settings,
    userCells: chosen.userCells,
    kernelFiles,
    warnings: checkEffects(layers, settings),
    workers: layers.keys.workers,
    earlierImageHash: "manifest" in file ? file.manifest.imageHash : undefined,
    locate: (path) => layers.sourceOf(path[0] as keyof CampaignKeys).locate(path),
  };
}
