// From the keys that describe a user's own kernel to its settings and the contents of its files.
import { basename } from "node:path";
import type { FileContents, KernelSettings, NamedFile } from "../results/kernel-settings.js";
import type { GuestSettings } from "../results/settings.js";
import { InputError } from "../support/errors.js";
import type { KeyPath } from "../support/setting-error.js";
import { systemNamed } from "../systems/catalog.js";
import { KERNEL_FIELDS } from "./file/kernel-fields.js";
import type { KernelKeys } from "./keys.js";
import type { LayeredKeys } from "./layered-keys.js";
import { LIMITS } from "./limits.js";
import { readBytes, sha256 } from "./user-cells.js";

const KERNEL_KEYS = Object.keys(KERNEL_FIELDS) as (keyof KernelKeys)[];
const DEFAULT_MEMORY_MIB = 128;

/** `earlier` and `stored` come from the campaign.json that serves as the file, if one does. */
export async function chooseKernel(
  layers: LayeredKeys,
  { system, kernel: earlier }: GuestSettings,
  stored: FileContents,
): Promise<{ kernel?: KernelSettings; files: FileContents }> {
  const { keys } = layers;
  const files = new Map(stored);
  const { kernelKeys, defaultMemoryMiB = DEFAULT_MEMORY_MIB } = systemNamed(system);
  if (kernelKeys === undefined) {
    if (earlier !== undefined)
      layers.fail("system", [], `this campaign boots a kernel of its own, not ${system}.`);
    if (keys.kernel !== undefined)
      layers.fail("kernel", [], `this campaign is about ${system}, which brings its own kernel.`);
    const idle = KERNEL_KEYS.find((key) => keys[key] !== undefined);
    if (idle !== undefined)
      layers.fail(idle, [], `this concerns a kernel of your own, and no "kernel" is given.`);
    return { files };
  }

  const unheeded = KERNEL_KEYS.find(
    (key) => keys[key] !== undefined && kernelKeys !== "all" && !kernelKeys.includes(key),
  );
  if (unheeded !== undefined) layers.fail(unheeded, [], `the system ${system} has no such setting.`);

  let room: number = LIMITS.kernelBytes;
  const read = (key: keyof KernelKeys, below: KeyPath, written: string): Promise<NamedFile> =>
    layers.at(key, below, () => {
      const bytes = readBytes(layers.pathOf(key, written), LIMITS.kernelBytes);
      if ((room -= bytes.length) < 0)
        throw new InputError(
          `with ${written}, the kernel's files pass the limit of ${LIMITS.kernelBytes >> 20} MiB.`,
        );
      const file = { name: basename(written), sha256: sha256(bytes) };
      files.set(file.sha256, bytes);
      return file;
    });
  const file = keys.kernel === undefined ? earlier?.file : await read("kernel", [], keys.kernel);
  if (file === undefined) return layers.fail("system", [], `the system ${system} needs a "kernel".`);
  const modules: KernelSettings["modules"] = [];
  for (const [index, written] of (keys.modules ?? []).entries()) {
    const given = typeof written === "string" ? { file: written } : written;
    const module = await read("modules", [index], given.file);
    modules.push({ file: module, commandLine: given["command-line"] ?? module.name });
  }
  const symbolFiles: NamedFile[] = [];
  for (const [index, written] of (keys["symbol-files"] ?? []).entries())
    symbolFiles.push(await read("symbol-files", [index], written));
  const kernel: KernelSettings = {
    file,
    initrd: keys.initrd === undefined ? (earlier?.initrd ?? null) : await read("initrd", [], keys.initrd),
    modules: keys.modules === undefined ? (earlier?.modules ?? []) : modules,
    append: keys.append ?? earlier?.append ?? "",
    memoryMiB: keys.memory ?? earlier?.memoryMiB ?? defaultMemoryMiB,
    symbolFiles: keys["symbol-files"] === undefined ? (earlier?.symbolFiles ?? []) : symbolFiles,
    input: keys.input ?? earlier?.input ?? [],
    start: keys.start ?? earlier?.start ?? null,
    end: keys.end ?? earlier?.end ?? null,
    signs: keys.signs ?? earlier?.signs ?? [],
    ignore: keys.ignore ?? earlier?.ignore ?? [],
  };
  return { kernel, files };
}
