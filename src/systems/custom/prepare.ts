// From a kernel's settings and files to a booted machine that is known to reach its end.
import { isElf } from "../../binary/elf/read-executable.js";
import type { BootDescription, Checkpoint } from "../../machine/index.js";
import type { FileContents, NamedFile } from "../../results/kernel-settings.js";
import type { GuestSettings } from "../../results/settings.js";
import { InputError } from "../../support/errors.js";
import { SettingError } from "../../support/setting-error.js";
import { cachedBoot, type KeptBoot } from "./boot-cache.js";
import type { Stage } from "./observer.js";
import { bootToStart, type Listener, type Rehearsal, runToEnd } from "./rehearsal.js";
import { scriptOf } from "./script.js";
import { KernelSymbols, type SymbolFile } from "./symbols.js";

/** Plain data, of which the bulk lies in shared memory. */
export interface PreparedKernel extends Stage {
  image: Uint8Array;
  append: string;
  symbolFiles: SymbolFile[];
  checkpoint: Checkpoint;
  rehearsal: Rehearsal;
}

export function shared(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(new SharedArrayBuffer(bytes.length));
  copy.set(bytes);
  return copy;
}

/** With a listener, which hears all output, the kernel boots even if its boot was kept. */
export function prepareKernel(
  { kernel, cpus }: GuestSettings,
  files: FileContents,
  listener?: Listener,
): PreparedKernel {
  if (kernel === undefined) throw new InputError('The system custom needs a "kernel".');
  const bytesOf = ({ sha256 }: NamedFile): Uint8Array => files.get(sha256) as Uint8Array;
  const { file, initrd, modules, append, memoryMiB, input, start } = kernel;
  const image = shared(bytesOf(file));
  const given = kernel.symbolFiles.map((each) => ({ name: each.name, bytes: shared(bytesOf(each)) }));
  const symbolFiles = given.length === 0 && isElf(image) ? [{ name: file.name, bytes: image }] : given;
  const symbols = new KernelSymbols(symbolFiles);
  const empty = given.findIndex(({ name }) => !symbols.has(name));
  if (empty !== -1) throw new SettingError(["symbol-files", empty], `${given[empty].name} has no symbols.`);
  const script = scriptOf(kernel, symbols);

  const description: BootDescription = {
    ...{ kernel: bytesOf(file), name: file.name, append, memoryMiB, cpus },
    initrd: initrd === null ? undefined : bytesOf(initrd),
    modules: modules.map((module) => ({ bytes: bytesOf(module.file), commandLine: module.commandLine })),
  };
  const facts = [
    file,
    initrd,
    modules,
    append,
    memoryMiB,
    cpus,
    input,
    start,
    script.start?.addresses.map(String),
  ];
  const boot = (): KeptBoot => {
    const { checkpoint, inputsSent } = bootToStart(description, script, listener);
    return { checkpoint, count: inputsSent };
  };
  const { checkpoint, count } = listener ? boot() : cachedBoot(facts, boot);
  const booted = { checkpoint, inputsSent: count };
  const rehearsal = runToEnd(booted, script, listener);
  return { ...booted, script, ending: rehearsal.ending, image, append, symbolFiles, rehearsal };
}
