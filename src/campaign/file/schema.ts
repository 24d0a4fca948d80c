// What a campaign file may say. campaigns/campaign.schema.json is generated from this; a test keeps it in step.
import * as z from "zod";
import { FLIPPABLE_REGISTERS } from "../../injector/corruption.js";
import {
  ADDRESS_SOURCES,
  FAULT_KINDS,
  MAX_FAULTS_PER_RUN,
  POLICIES,
  REGIONS,
} from "../../results/settings.js";
import { readCount } from "../../support/count.js";
import { InputError } from "../../support/errors.js";
import { systemNames } from "../../systems/catalog.js";
import { CAMPAIGN_FILE_VERSION, type CampaignKeys, type KeySource } from "../keys.js";
import { LIMITS } from "../limits.js";
import {
  count,
  fraction,
  isMapping,
  jsonSchemaOf,
  key,
  listOf,
  mapping,
  numberForEditors,
  oneOf,
  onOrOff,
  scalar,
  shortOrMapping,
  text,
} from "./fields.js";
import { KERNEL_FIELDS } from "./kernel-fields.js";
import { listedRuns } from "./list.js";
import { readAmount, readBits, readName, readSeed, readSize } from "./scalars.js";

const LONGEST_INSTRUCTION = 15;
const WINDOW_RANGE = { min: 8, max: LIMITS.windowBytes };

const version = scalar(
  (written) => {
    const number = readCount(written, { min: 1 });
    if (number > CAMPAIGN_FILE_VERSION)
      throw new InputError(
        `this theseus-fi reads version ${CAMPAIGN_FILE_VERSION}, not ${number}. Upgrade it.`,
      );
    return number;
  },
  { type: "integer", const: CAMPAIGN_FILE_VERSION },
);

const weight = scalar(readAmount, numberForEditors("number", {})).optional();
const kinds = shortOrMapping(
  listOf(oneOf(FAULT_KINDS)).transform((names) => Object.fromEntries(names.map((name) => [name, 1]))),
  mapping(Object.fromEntries(FAULT_KINDS.map((kind) => [kind, weight]))).refine(
    (weights) => Object.values(weights).some((value) => value !== undefined && value > 0),
    "no kind has a weight above 0.",
  ),
);

const addresses = shortOrMapping(
  oneOf(ADDRESS_SOURCES),
  mapping({
    window: scalar((written) => readSize(written, WINDOW_RANGE), numberForEditors("integer", WINDOW_RANGE)),
  }),
);

const time = shortOrMapping(
  oneOf(["start", "any"]).transform((name) => ({ from: 0, to: name === "start" ? 0 : 1 })),
  mapping({ from: fraction.optional(), to: fraction.optional() })
    .transform(({ from = 0, to = 1 }) => ({ from, to }))
    .refine(({ from, to }) => from <= to, '"from" is later than "to".'),
);

const skip = scalar(
  (written) =>
    /^[a-z]/i.test(written)
      ? readName(written, ["instruction"] as const)
      : readCount(written, { min: 1, max: LONGEST_INSTRUCTION }),
  { type: ["integer", "string"], minimum: 1, maximum: LONGEST_INSTRUCTION, pattern: "^instruction$" },
);

const bits = listOf(scalar(readBits, { type: ["integer", "string"], minimum: 0, maximum: 63 }), 0).transform(
  (lists) => lists.flat(),
);

const wordAlign = count({ min: 1, max: LIMITS.wordAlign }).refine(
  (bytes) => (bytes & (bytes - 1)) === 0,
  "must be a power of two.",
);

const campaignKeys: z.ZodType<CampaignKeys> = mapping({
  faults: key(count({ min: 1, max: LIMITS.faults }), "How many runs to draw faults for."),
  seed: key(scalar(readSeed, { type: ["integer", "string"] }), "Decides which faults are drawn."),
  workers: key(count({ min: 1, max: LIMITS.workers }), "Threads to run on. It never changes a result."),
  workloads: key(
    listOf(text),
    "Built-in workloads, or paths of your own .ts or .o cells, relative to this file.",
  ),
  link: key(
    listOf(text, 0),
    "Objects and static libraries to join with your own cells, relative to this file.",
  ),
  kinds: key(kinds, "Fault models with their relative weights, or a list of equally likely ones."),
  regions: key(listOf(oneOf(REGIONS)), "The regions that addresses are drawn from."),
  cells: key(listOf(text, 0), "Only cells whose names match one of these patterns, with * and ?."),
  symbols: key(listOf(text, 0), "Only symbols whose names match one of these patterns, with * and ?."),
  "exclude-cells": key(listOf(text, 0), "No cell whose name matches one of these patterns."),
  "exclude-symbols": key(listOf(text, 0), "No symbol whose name matches one of these patterns."),
  addresses: key(
    addresses,
    "The working set, the first bytes of executed instructions, all mapped memory, or a window around the working set.",
  ),
  time: key(time, "When faults strike, in fractions of the fault-free run."),
  skip: key(skip, "The bytes that a skip moves on, or one whole instruction."),
  "burst-bits": key(count({ min: 2, max: 56 }), "How many adjacent bits a burst inverts."),
  "word-bytes": key(count({ min: 1, max: 8 }), "How many bytes a word overwrites."),
  "word-align": key(wordAlign, "A word's address is a multiple of this."),
  bits: key(bits, "The bits that a fault may choose: indices, ranges such as 0-3, or names of flags."),
  registers: key(listOf(oneOf(FLIPPABLE_REGISTERS), 0), "The registers that a register-flip may choose."),
  "faults-per-run": key(count({ min: 1, max: MAX_FAULTS_PER_RUN }), "How many faults to draw for each run."),
  budget: key(
    count({ min: 1, max: LIMITS.budget }).nullable(),
    "Instructions after which a run counts as hung.",
  ),
  "interval-width": key(
    fraction.refine((width) => width > 0, "must be above 0.").nullable(),
    "Stop once the 95% interval of the recovered share is at most this wide.",
  ),
  shortcuts: key(onOrOff, "Pruning, checkpoints and early ends. They never change an outcome."),
  list: key(listedRuns, "Run exactly these faults. An inner list is one run."),
  sweep: key(
    mapping({ times: count({ min: 1, max: LIMITS.sweepTimes }) }),
    "Run every address and bit of the target, at this many evenly spaced moments.",
  ),
  system: key(
    scalar((written) => readName(written, systemNames()), { enum: systemNames() }),
    "The guest operating system.",
  ),
  policy: key(oneOf(POLICIES), "The kernel's recovery policy."),
  unwind: key(oneOf(["sync", "async"]), "Unwinding tables that cover calls only, or every instruction."),
  watchdog: key(onOrOff, "Whether a watchdog restarts stuck tasks."),
  cpus: key(count({ min: 1 }), "The guest's CPUs."),
  hardening: key(listOf(text, 0), "Further protections of the guest to switch on."),
  ...KERNEL_FIELDS,
  version: key(version, "The version of this file format."),
  $schema: key(text, "Where editors find this schema."),
});

function checked<Value>(schema: z.ZodType<Value>, source: KeySource<unknown>, keys: unknown): Value {
  const result = schema.safeParse(keys);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new InputError(`${source.locate(issue.path)}: ${issue.message}`);
}

/** Checks and normalises one source's keys. The error names the place of the first that is wrong. */
export function checkKeys(source: KeySource<unknown>): KeySource {
  // A file from a later version has unknown keys too, but its version is the cause.
  checked(z.looseObject({ version: version.optional() }), source, isMapping(source.keys) ? source.keys : {});
  return { ...source, keys: checked(campaignKeys, source, source.keys) };
}

export function campaignJsonSchema(): Record<string, unknown> {
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "theseus-fi campaign",
    ...jsonSchemaOf(campaignKeys),
  };
}
