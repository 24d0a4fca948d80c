// Seeded result folders for the report's tests. Their rows are drawn here; no machine ran them.
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import seedrandom from "seedrandom";
import { type Manifest, RESULT_FORMAT_VERSION, type WorkloadSpace } from "../../src/results/manifest.js";
import { type FaultRow, type Outcome, RECOVERED_OUTCOMES } from "../../src/results/row.js";
import { type CampaignSettings, defaultAim, type Region, REGIONS } from "../../src/results/settings.js";
import { emptyCounts, idRange } from "../../src/results/tally.js";
import { encodeFaultRows, FAULTS_HEADER } from "../../src/results/write-faults.js";

const SETTINGS: Omit<CampaignSettings, "faults"> = {
  seed: "1",
  system: "theseus",
  policy: "iterative",
  unwind: "sync",
  watchdog: false,
  cpus: 1,
  hardening: [],
  workloads: ["graphics", "spawn", "fs", "async-itc", "rendezvous-itc"],
  kinds: { "bit-flip": 2, word: 2, skip: 1 },
  regions: ["stack", "heap", "text", "data", "rodata"],
  cells: [],
  symbols: [],
  addresses: "working-set",
  time: { from: 0, to: 1 },
  skip: 4,
  burstBits: 4,
  ...defaultAim(),
  budget: null,
  plan: { mode: "sample" },
  intervalWidth: null,
  shortcuts: true,
};

const CLUSTERS: Record<Region, { start: bigint; bytes: number }> = {
  stack: { start: 0xffff_fe00_0001_0000n, bytes: 32_768 },
  heap: { start: 0xffff_fd00_0000_0000n, bytes: 40_960 },
  text: { start: 0x4000_0000n, bytes: 81_920 },
  data: { start: 0x5000_0000n, bytes: 5_120 },
  rodata: { start: 0x6000_0000n, bytes: 20_480 },
  other: { start: 0n, bytes: 0 },
};
export const TARGET_BYTES = REGIONS.reduce((sum, region) => sum + CLUSTERS[region].bytes, 0);
const STEMS = [
  "scheduler",
  "slab_heap",
  "wait_queue",
  "rendezvous_channel",
  "mapped_pages",
  "unwinder",
  "memfs",
  "font",
];
const CELLS = Array.from({ length: 80 }, (_, i) => `${STEMS[i % 8]}${i < 8 ? "" : `_${i >> 3}`}`);
const METHODS = [
  "RunQueue::pick_next",
  "MappedPages::as_slice_mut",
  "FrameDescriptionEntry::find_call_site",
  "drop",
];

const MIX: [Outcome, number, string[]][] = [
  ["reload-cell", 42, ["corrupted-cell", "other-cell"]],
  ["restart-task", 14, ["restarted", "unwound"]],
  ["incomplete-unwinding", 9, ["lock", "token"]],
  ["hung-task", 8, ["deadlock", "spinning", "recovery-loop", "system-crash"]],
  ["cell-replacement-failure", 3, ["reload-failed", "never-replaced"]],
  ["unwinder-failure", 6, ["faulted", "gave-up"]],
  ["wrong-output", 2, ["after-reload"]],
  ["silent-corruption", 12, [""]],
];
const WEIGHTED_MIX = MIX.flatMap((entry) => Array<typeof entry>(entry[1]).fill(entry));

function drawRow(
  id: number,
  random: () => number,
  workloads: string[],
  length: (w: number) => number,
): FaultRow {
  const pick = <Item>(items: readonly Item[]) => items[Math.floor(random() * items.length)];
  const kind = pick(["bit-flip", "bit-flip", "word", "word", "skip"] as const);
  const region =
    kind === "skip" ? "text" : pick(["stack", "heap", "text", "text", "data", "rodata"] as const);
  const [place, moment, workload] = [random(), random(), Math.floor(random() * workloads.length)];
  const cell = region === "stack" || region === "heap" ? "" : CELLS[Math.floor(place * CELLS.length)];
  const risk = 0.75 * Math.sin(place * 9 + region.length) ** 4 * (1 - moment ** 2) + 0.01;
  const [outcome, , details] = random() < risk ? pick(WEIGHTED_MIX) : (["masked", 0, [""]] as const);
  const showed = outcome !== "masked" && outcome !== "silent-corruption";
  const recovered = (RECOVERED_OUTCOMES as readonly string[]).includes(outcome);
  return {
    id,
    workload: workloads[workload],
    kind,
    region,
    cell,
    symbol: cell && `${cell}::${region === "text" ? pick(METHODS) : region.toUpperCase()}`,
    address: CLUSTERS[region].start + BigInt(Math.floor(place * CLUSTERS[region].bytes)),
    time: Math.floor(moment * length(workload)),
    value: kind === "skip" ? 4n : BigInt(id % 8),
    outcome,
    detail: pick(details),
    decidedBy: outcome === "masked" ? pick(["never-read", "never-read", "converged"]) : "executed",
    evidence: showed ? `page fault at 0x${id.toString(16)}, in ${pick(CELLS)}` : "",
    latency: showed ? Math.floor(10 ** (2.7 * (random() + random()))) : null,
    recoveryTime: recovered
      ? Math.floor(10 ** ((outcome === "reload-cell" ? 4.6 : 3.8) + random() * random()))
      : null,
    leakedBytes: recovered ? pick([0, 0, 0, 64, 4096]) : null,
    endedBy: "",
    source: "",
    owner: "",
    moreFaults: [],
  };
}

export interface Recipe {
  faults: number;
  settings?: Partial<CampaignSettings>;
  /** Fewer than `faults` make a partial result. */
  rows?: number;
  shard?: Manifest["shard"];
  /** The golden runs' lengths, by the workload's index. */
  instructions?: (workload: number) => number;
  /** With these, campaign.json also counts by kind. */
  kindSizes?: WorkloadSpace["kindSizes"];
  userCells?: Manifest["userCells"];
  /** Fields that replace the drawn ones. */
  edit?: (row: FaultRow) => Partial<FaultRow>;
}

/** Writes faults.csv and campaign.json. */
export function writeSyntheticFolder(folder: string, recipe: Recipe): string {
  const { faults, shard = null, instructions = (workload) => 200_000 + 90_000 * workload, edit } = recipe;
  const settings = { ...SETTINGS, faults, ...recipe.settings };
  const { start, end } = idRange(faults, shard);
  const rows = recipe.rows ?? end - start;
  const random = seedrandom.alea(settings.seed);
  const counts = emptyCounts();
  const workloadCounts = Object.fromEntries(settings.workloads.map((workload) => [workload, emptyCounts()]));
  const kindCounts: NonNullable<Manifest["kindCounts"]> = {};

  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "faults.csv"), FAULTS_HEADER);
  for (let done = 0; done < rows; done += 10_000) {
    const batch = Array.from({ length: Math.min(10_000, rows - done) }, (_, i) => {
      const row = drawRow(start + done + i, random, settings.workloads, instructions);
      Object.assign(row, edit?.(row));
      counts[row.outcome]++;
      workloadCounts[row.workload][row.outcome]++;
      ((kindCounts[row.workload] ??= {})[row.kind] ??= emptyCounts())[row.outcome]++;
      return row;
    });
    appendFileSync(join(folder, "faults.csv"), encodeFaultRows(batch));
  }

  const workloads = settings.workloads.map((workload, i) => ({
    workload,
    instructions: instructions(i),
    budget: 10 * instructions(i),
    bytes: TARGET_BYTES,
    kindSizes: recipe.kindSizes,
    regionBytes: Object.fromEntries(REGIONS.map((region) => [region, CLUSTERS[region].bytes])) as Record<
      Region,
      number
    >,
  }));
  const manifest: Manifest = {
    formatVersion: RESULT_FORMAT_VERSION,
    toolVersion: "0.1.0",
    settings,
    imageHash: "5e".repeat(32),
    imageBytes: 750_000,
    userCells: recipe.userCells ?? [],
    faultSpace: {
      size: workloads.reduce((sum, space) => sum + space.bytes * space.instructions, 0),
      workloads,
    },
    shard,
    rows,
    counts,
    workloadCounts,
    kindCounts: recipe.kindSizes && kindCounts,
    seconds: 1.5,
    workers: 2,
    complete: rows === end - start,
  };
  writeFileSync(join(folder, "campaign.json"), JSON.stringify(manifest));
  return folder;
}

/** Outcomes in these numbers, in this order, all in one workload whose golden run has this length. */
export function exactly(counts: Partial<Record<Outcome, number>>, instructions = 1000): Recipe {
  const outcomes = Object.entries(counts).flatMap(([outcome, count]) =>
    Array<Outcome>(count).fill(outcome as Outcome),
  );
  return {
    faults: outcomes.length,
    settings: { workloads: ["fs"] },
    instructions: () => instructions,
    edit: ({ id }) => ({ outcome: outcomes[id] }),
  };
}

/** Rows with these fields, in these numbers and this order. */
export function rowsOf(
  groups: [count: number, fields: Partial<FaultRow>][],
): Pick<Recipe, "faults" | "edit"> {
  const rows = groups.flatMap(([count, fields]) => Array<Partial<FaultRow>>(count).fill(fields));
  return { faults: rows.length, edit: ({ id }) => rows[id] };
}

export const ownCell = (workload: string) => ({ workload, file: "cells/own.o", sha256: "0".repeat(64) });

/** Reads a CSV file without the product's reader. */
export function readCsv(folder: string, file: string): Record<string, string>[] {
  return parse(readFileSync(join(folder, file)), { columns: true });
}

/** Means something to HTML, XML, Markdown, LaTeX, a spreadsheet, a shell and a terminal. */
export const AWKWARD_NAME = "=<b>a&amp;|*_[x](y) \\z{$#%~^}`'\"--\u001b[2J";
