import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { InputError, messageOf } from "../support/errors.js";
import { FAULTS_FILE, MANIFEST_FILE } from "./files.js";
import { type Manifest, RESULT_FORMAT_VERSION } from "./manifest.js";
import { OUTCOMES, outcomesOf } from "./row.js";
import {
  ADDRESS_SOURCES,
  type CampaignSettings,
  defaultAim,
  FAULT_KINDS,
  MAX_FAULTS_PER_RUN,
  POLICIES,
  REGIONS,
} from "./settings.js";
import { emptyCounts, idRange, Tally } from "./tally.js";
import { readText } from "./text.js";

export const MAX_MANIFEST_BYTES = 16 << 20;

const count = z.int().nonnegative();
const amount = z.number().nonnegative();
const names = z.array(z.string());
const quadword = z.string().regex(/^(0x[\da-fA-F]{1,16}|\d{1,20})$/);

const wordBytes = z.int().min(1).max(8);

const listedFault = z.object({
  workload: z.string(),
  kind: z.enum(FAULT_KINDS),
  address: quadword.optional(),
  physical: count.optional(),
  symbol: z.string().optional(),
  offset: count.optional(),
  cell: z.string().optional(),
  time: count.optional(),
  at: z.object({ symbol: z.string(), count: z.int().positive() }).optional(),
  value: quadword,
  register: z.string().optional(),
  wordBytes: wordBytes.optional(),
});

const namedFile = z.object({
  name: z.string().regex(/^[^/\\\0]+$/, "expected a name without a folder"),
  sha256: z.string().regex(/^[\da-f]{64}$/),
});
const cue = z.union([z.object({ output: z.string().min(1) }), z.object({ symbol: z.string() })]);
const kernel = z.object({
  file: namedFile,
  initrd: namedFile.nullable(),
  modules: z.array(z.object({ file: namedFile, commandLine: z.string() })),
  append: z.string(),
  memoryMiB: z.int().min(2).max(1024),
  symbolFiles: z.array(namedFile),
  input: z.array(
    z.object({ after: z.string().optional(), send: z.string().optional(), type: z.string().optional() }),
  ),
  start: cue.nullable(),
  end: cue.nullable(),
  signs: z.array(cue),
  ignore: names,
});

const settings: z.ZodType<CampaignSettings> = z.object({
  faults: count,
  seed: z.string(),
  system: z.string(),
  policy: z.enum(POLICIES),
  unwind: z.enum(["sync", "async"]),
  watchdog: z.boolean(),
  cpus: count,
  hardening: names,
  workloads: names,
  kinds: z.partialRecord(z.enum(FAULT_KINDS), amount),
  regions: z.array(z.enum(REGIONS)),
  cells: names,
  symbols: names,
  addresses: z.union(
    [z.enum(ADDRESS_SOURCES), z.object({ window: count })],
    `expected ${ADDRESS_SOURCES.join(", ")} or a window`,
  ),
  time: z.object({ from: amount, to: amount }),
  skip: z.union([count, z.literal("instruction")]),
  burstBits: count,
  budget: count.nullable(),
  plan: z.discriminatedUnion("mode", [
    z.object({ mode: z.literal("sample") }),
    z.object({
      mode: z.literal("list"),
      faults: z.array(z.union([listedFault, z.array(listedFault).min(1)])),
    }),
    z.object({ mode: z.literal("sweep"), times: count }),
  ]),
  intervalWidth: amount.nullable(),
  shortcuts: z.boolean(),
  wordBytes,
  wordAlign: z.int().positive().max(4096),
  bits: z.array(count.max(63)),
  registers: names,
  excludeCells: names,
  excludeSymbols: names,
  faultsPerRun: z.int().positive().max(MAX_FAULTS_PER_RUN),
  kernel: kernel.optional(),
});

const workloadSpace = z.object({
  workload: z.string(),
  instructions: count,
  budget: count,
  bytes: count,
  regionBytes: z.record(z.enum(REGIONS), count),
  kindSizes: z.partialRecord(z.enum(FAULT_KINDS), amount).optional(),
});

/** The file has only the outcomes that its campaign can have. */
const outcomeCounts = z
  .partialRecord(z.enum(OUTCOMES), count)
  .transform((stored) => ({ ...emptyCounts(), ...stored }));
const pathInFolder = z.string().regex(/^cells\/(?!\.\.?$)[^/\\]+$/, "expected a file in cells/");

const manifest: z.ZodType<Manifest> = z.object({
  formatVersion: z.int().min(1).max(RESULT_FORMAT_VERSION),
  toolVersion: z.string(),
  settings,
  imageHash: z.string(),
  imageBytes: count,
  userCells: z.array(z.object({ workload: z.string(), file: pathInFolder, sha256: z.string() })),
  faultSpace: z.object({ size: amount, workloads: z.array(workloadSpace) }),
  shard: z.object({ index: z.int().positive(), count: z.int().positive() }).nullable(),
  rows: count,
  counts: outcomeCounts,
  workloadCounts: z.record(z.string(), outcomeCounts),
  kindCounts: z.record(z.string(), z.partialRecord(z.enum(FAULT_KINDS), outcomeCounts)).optional(),
  faultsFile: z.object({ bytes: count, sha256: z.string() }).optional(),
  seconds: amount,
  workers: count,
  complete: z.boolean(),
});

/** What no campaign writes, though each field alone is valid. */
function contradictions(stored: Manifest): { path: string[]; message: string }[] {
  const { settings, shard, rows, counts, workloadCounts } = stored;
  const at = (field: string, message: string): ReturnType<typeof contradictions> => [
    { path: [field], message },
  ];
  if (shard !== null && shard.index > shard.count) return at("shard", "its index is past its count");
  const { start, end } = idRange(settings.faults, shard);
  if (rows > end - start) return at("rows", "there are more rows than faults");
  if (outcomesOf(settings).reduce((sum, outcome) => sum + counts[outcome], 0) !== rows)
    return at("counts", "they do not add up to the rows");
  if (stored.complete && rows < end - start && settings.intervalWidth === null)
    return at("complete", "faults are missing");
  const uncounted = settings.workloads.find((name) => !Object.hasOwn(workloadCounts, name));
  if (uncounted !== undefined) return at("workloadCounts", `${uncounted} is missing`);
  const sums = Tally.of({ ...stored, kindCounts: undefined }).fields();
  if (!isDeepStrictEqual(sums.counts, counts))
    return at("workloadCounts", "they do not add up to the counts");
  return isDeepStrictEqual(Tally.of(stored).fields().workloadCounts, sums.workloadCounts)
    ? []
    : at("kindCounts", "they do not add up to workloadCounts");
}

/** Format 1 knew one value of each setting that it lacks. */
function withLaterSettings(stored: unknown): unknown {
  const old = z.looseObject({ settings: z.looseObject({}) }).safeParse(stored).data;
  return old === undefined ? stored : { ...old, settings: { ...defaultAim(), ...old.settings } };
}

function parseJson(text: string, path: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(`${path} is not valid JSON: ${messageOf(error).replace(/\s+/g, " ")}`);
  }
}

/** Reads and checks a result folder's campaign.json. */
export function readManifest(folder: string): Manifest {
  const path = join(folder, MANIFEST_FILE);
  if (!existsSync(folder)) throw new InputError(`The result folder ${folder} does not exist.`);
  if ([MANIFEST_FILE, FAULTS_FILE].includes(basename(folder)) && !existsSync(path))
    throw new InputError(`${folder} is a file. Name its folder, ${dirname(folder)}.`);
  if (!existsSync(path))
    throw new InputError(`${folder} is not a result folder: it has no ${MANIFEST_FILE}.`);
  return parseManifest(readText(path, MAX_MANIFEST_BYTES), path);
}

/** `path` is for messages. */
export function parseManifest(text: string, path: string): Manifest {
  const stored = parseJson(text, path);
  const version = z.object({ formatVersion: z.number() }).safeParse(stored).data?.formatVersion;
  if (version !== undefined && version > RESULT_FORMAT_VERSION)
    throw new InputError(
      `${path} has format version ${version}, and this theseus-fi reads up to ${RESULT_FORMAT_VERSION}. Upgrade it.`,
    );
  const result = manifest.safeParse(version === 1 ? withLaterSettings(stored) : stored);
  const [issue] = result.success ? contradictions(result.data) : result.error.issues;
  if (result.success && issue === undefined) return result.data;
  throw new InputError(`${path} is damaged at ${issue.path.join(".") || "its top"}: ${issue.message}.`);
}
