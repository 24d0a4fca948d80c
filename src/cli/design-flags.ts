// The flags that override a campaign file's keys. They stay text here: the file's own schema reads them.
import { existsSync } from "node:fs";
import type { Options } from "yargs";
import type { DesignRequest } from "../campaign/request.js";
import { EVOLUTION_WORKLOADS, DEFENCES, THESEUS_WORKLOADS } from "../systems/theseus/names.js";
import { ADDRESS_SOURCES, FAULT_KINDS, POLICIES, REGIONS } from "../results/settings.js";

function value(describe: string): { type: "string"; requiresArg: true; describe: string } {
  return { type: "string", requiresArg: true, describe };
}

function list(describe: string, alias?: string): ReturnType<typeof value> & { array: true; alias?: string } {
  return { ...value(describe), array: true, alias };
}

export const FILE_POSITIONAL = {
  type: "string",
  describe: "A YAML or JSON campaign file, or an earlier campaign.json",
  defaultDescription: "campaigns/table1.yaml",
} as const;

/** Each has the name of its key. */
export const DESIGN_FLAGS = {
  faults: value("How many runs: 2000, 800k, 8e5"),
  seed: value("Decides which faults are drawn"),
  workers: value("Threads to run on. Default: the available cores"),
  workloads: list(
    `Repeatable: ${[...THESEUS_WORKLOADS, ...EVOLUTION_WORKLOADS.keys()].join(", ")}, or your own cell as a .ts or .o file`,
    "workload",
  ),
  link: list("Repeatable: an object or a static library to join with your own cell"),
  kinds: list(`Repeatable, as KIND or KIND=WEIGHT: ${FAULT_KINDS.join(", ")}`, "kind"),
  regions: list(`Repeatable: ${REGIONS.join(", ")}`, "region"),
  cells: list("Repeatable: only cells that match this pattern", "cell"),
  symbols: list("Repeatable: only symbols that match this pattern", "symbol"),
  "exclude-cells": list("Repeatable: no cell that matches this pattern", "exclude-cell"),
  "exclude-symbols": list("Repeatable: no symbol that matches this pattern", "exclude-symbol"),
  addresses: value(`Where faults fall: ${ADDRESS_SOURCES.join(", ")}, or window=32MiB`),
  time: value("When faults come: start, any, or a part of the run such as 25%-50%"),
  registers: list("Repeatable: only this register, rax to r15 or rip", "register"),
  bits: list("Repeatable: only this bit, as 3, 0-7 or a flag's name", "bit"),
  skip: value("The bytes that a skip moves on, or instruction"),
  "burst-bits": value("Adjacent bits that a burst inverts"),
  "word-bytes": value("Bytes that a word overwrites, 1 to 8"),
  "word-align": value("A word's address is a multiple of this"),
  "faults-per-run": value("Faults to draw for each run"),
  sweep: value("Run every address and bit of the target, at this many moments"),
  system: value("The guest operating system"),
  policy: value(`Recovery policy: ${POLICIES.join(", ")}`),
  unwind: value("Unwinding tables: sync, async"),
  watchdog: { type: "boolean", describe: "Arm the watchdog" },
  hardening: list(`Repeatable: ${[...DEFENCES, "none"].join(", ")}`),
  cpus: value("The guest's processors"),
  kernel: value("Inject into this kernel instead of Theseus: Multiboot 1 or 2, bzImage, PVH or a GRUB ISO"),
  initrd: value("The initial RAM disk for --kernel"),
  modules: list(
    'Repeatable: a module for --kernel, as FILE or as "FILE WORDS" with its command line',
    "module",
  ),
  append: value("The command line for --kernel"),
  memory: value("MiB of memory for --kernel. Default: 128"),
  "symbol-files": list("Repeatable: an ELF file or System.map with the symbols of --kernel", "symbol-file"),
  start: value("The output at which faults begin, or symbol=NAME"),
  end: value("The output that ends a run, or symbol=NAME"),
  signs: list("Repeatable: an output which shows that the kernel noticed a fault, or symbol=NAME", "sign"),
  ignore: list("Repeatable: leave lines with this text or /expression/ out of the result"),
  budget: value("Instructions after which a run counts as hung"),
  "interval-width": value("Stop once the recovered share's 95% interval is this narrow: 2%"),
  shortcuts: {
    type: "boolean",
    describe: "--no-shortcuts runs every fault from the workload's start to its end",
  },
} as const satisfies Record<string, Options>;

export type DesignFlags = { file?: string } & Partial<
  Record<keyof typeof DESIGN_FLAGS, string | string[] | boolean>
>;

/** `--workload fs,spawn` is two workloads, unless a file has that very name. */
function items(words: readonly string[]): string[] {
  return words.flatMap((word) => (existsSync(word) ? [word] : word.split(",")));
}

function weights(kinds: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    kinds.map((kind) => (kind.includes("=") ? kind.split(/=(.*)/s, 2) : [kind, "1"])),
  );
}

function cueOf(given: string): unknown {
  const [, key = "output", text = given] = /^(output|symbol)=(.*)$/s.exec(given) ?? [];
  return { [key]: text };
}

/** The shortest run of words that names a file is the file, and the rest is its command line. */
function moduleOf(given: string): unknown {
  const space = [...given.matchAll(/ /g)].find(({ index }) => existsSync(given.slice(0, index)));
  if (space === undefined || existsSync(given)) return given;
  return { file: given.slice(0, space.index), "command-line": given.slice(space.index + 1) };
}

/** Patterns and command lines may hold commas, so they are not split. */
function listOf(name: string, given: readonly string[]): unknown {
  if (name === "signs") return given.map(cueOf);
  if (name === "modules") return given.map(moduleOf);
  if (name === "ignore") return given;
  return name === "kinds" ? weights(items(given)) : items(given);
}

/** The keys that a file may give as a mapping. Text of any other form goes to the schema as it is. */
function spelledOut(name: string, given: string): unknown {
  if (name === "start" || name === "end") return cueOf(given);
  if (name === "sweep") return { times: given.replace(/^times\s*[=:]/i, "") };
  if (name === "addresses") {
    const window = /^window\s*[=:](.*)$/is.exec(given)?.[1];
    return window === undefined ? given : { window };
  }
  if (name !== "time" || !/^[\d.]/.test(given)) return given;
  const [, from = given, to = given] = /^(.*?[^e])(?:-|\.\.|:|,)(.+)$/is.exec(given) ?? [];
  return { from, to };
}

export function designRequestOf(flags: DesignFlags): DesignRequest {
  const keys: Record<string, unknown> = {};
  for (const name of Object.keys(DESIGN_FLAGS) as (keyof typeof DESIGN_FLAGS)[]) {
    const given = flags[name];
    if (Array.isArray(given)) keys[name] = listOf(name, given);
    else if (typeof given === "string") keys[name] = spelledOut(name, given);
    else if (given !== undefined) keys[name] = given;
  }
  const locate = ([name]: readonly PropertyKey[]): string => {
    const flag: Options | undefined = DESIGN_FLAGS[name as keyof typeof DESIGN_FLAGS];
    return flag === undefined ? String(name) : `--${String(flag.alias ?? name)}`;
  };
  return { file: flags.file, overrides: { keys, locate, folder: "." } };
}
