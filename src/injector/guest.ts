// All that the injector knows of an operating system. src/systems holds the implementations.
import type { AccessBatch, Checkpoint } from "../machine/index.js";
import type { Region } from "../results/settings.js";
import type { Evidence, Observation, RunEnd, Sign, Verdict } from "./evidence.js";
import type { SourceRange } from "./source-lines.js";
import type { Target, Watcher } from "./target.js";
import type { Tenancies } from "./tenancies.js";

/** Names a guest so that any thread can load it: `module` is the URL of a GuestModule. */
export interface GuestSource<Options = unknown> {
  module: string;
  /** Structured-cloneable. Put costly things here, such as a compiled image, since each worker loads the guest. */
  options: Options;
  /** The folder in which the build has put this very guest's golden runs. */
  builtGoldenRuns?: string;
}

export interface GuestModule<Options = unknown> {
  loadGuest(options: Options): Guest | Promise<Guest>;
}

/** `Seen` is what its observers hand to its outcome rules. */
export interface Guest<Seen extends Observation = Observation> {
  /** A Multiboot 1 image, or with `booted` any kernel. */
  readonly image: Uint8Array;
  readonly memoryBytes: number;
  readonly cpus: number;
  /** The machine to go on from, if the system has booted the image itself. */
  readonly booted?: Checkpoint;
  /** The most instructions that a run without a fault may take, if the usual limit does not suit. */
  readonly longestRun?: number;
  /** The command line that boots into this workload alone. */
  commandLine(workload: string): string;
  /** Made before the first instruction; done at the workload's start, which is time 0. */
  awaitStart(target: Target, workload: string): Watcher;
  /** Made before the first instruction of the golden run alone, for a survey that must know of the boot. */
  watchBoot?(target: Target): Omit<Watcher, "done">;
  /**
   * Made at time 0 of the golden run; done when the workload's own work is. Faults and the working set lie before
   * that moment, and every run still goes on to the system's end. Absent if the two are the same.
   */
  awaitWorkEnd?(target: Target): Watcher;
  /**
   * Called with the guest stopped at time 0, before any fault, once for many runs. This is the place to read
   * symbols and other facts that a fault must not be able to falsify. It sets no breakpoint and keeps no `target`.
   */
  attach(target: Target, workload: string): Oracle<Seen>;
  /** The instructions after which a run counts as hung. */
  budget(goldenInstructions: number): number;
  /** The system's outcome rules: a pure function. */
  judge(evidence: Evidence<Seen>): Verdict;
  /** The time at which a recovered run took up its work for the last time, if the system can tell. */
  resumedAt?(evidence: Evidence<Seen>): number | undefined;
  /** What to do about a sign in a run without a fault, or about a run that did not complete within `limit`. */
  advise?(trouble: { sign: Sign } | { limit: number; end: RunEnd }): string | undefined;
  /** A sentence for the user, if a workload's result without a fault makes its campaign misleading. */
  warn?(workload: string, goldenResult: string): string | undefined;
}

/** Knows one booted workload. No run may leave anything behind in it. */
export interface Oracle<Seen extends Observation = Observation> {
  /** Follows the golden run from time 0, to learn where things lie. `boot` is what `watchBoot` gave. */
  survey(target: Target, boot?: unknown): Survey;
  /** Follows the first run without a fault, and throws an InputError at anything that makes the workload unusable. */
  vet?(target: Target): Omit<Watcher, "done">;
  /** Follows one run: from time 0, or from the moment of the golden run at which `saved` was taken. */
  observe(target: Target, saved?: unknown): Observer<Seen>;
}

export interface Survey extends Omit<Watcher, "done"> {
  /**
   * Called at the end of the workload's work. `touched` says whether the guest fetched, read or wrote any byte of a virtual
   * range until then. Where areas overlap, the earlier in the list holds the bytes, so list symbols first.
   */
  areas(touched: (start: bigint, size: number) => boolean): Area[];
  /** Also called at the end. The part of the run in which faults come, if it is not the whole. */
  exposure?(): Exposure;
  /** Also called at the end. With it, memory faults are drawn from physical memory, and `areas` name code. */
  physical?(): PhysicalMemory;
  /** Hears of every access of the run. `origin` is the machine's count of instructions at time 0. */
  onAccesses?(batch: AccessBatch, origin: number): void;
  /** These two are called last, and give each row its `source` and its `owner`. */
  lines?(): SourceRange[];
  tenancies?(): Tenancies;
}

/** For a guest with many address spaces, in which a virtual address does not say which byte is meant. */
export interface PhysicalMemory {
  /** These start at physical addresses. */
  areas: Area[];
  /** By frame number: the virtual address by which rows name the frame, if it has one. */
  names: Map<number, bigint>;
  /** The first bytes of the instructions that ran. */
  executed: BigUint64Array;
}

/** From one time up to, but without, another. */
export interface Exposure {
  from: number;
  to: number;
}

/** A named range of virtual addresses. */
export interface Area {
  start: bigint;
  size: number;
  region: Region;
  /** Empty where none applies. */
  cell: string;
  symbol: string;
  /** Areas outside the working set are drawn from only with `addresses: resident`. */
  inWorkingSet: boolean;
  /** False for an area that is not mapped, and only names the addresses of windows and lists. */
  isResident?: false;
}

/**
 * Gathers the evidence of one run; done when the system reaches its normal end, with a right result or not.
 *
 * What it does must follow from its stops and from what it reads through its target alone: its reads in the golden
 * run are traced, and a byte that neither it nor the guest reads is taken not to matter. Memory may hold anything,
 * so it bounds every walk and never throws. One is made for each executed fault, so making one must be cheap.
 */
export interface Observer<Seen extends Observation = Observation> extends Watcher {
  /** A small structured-cloneable copy of its whole state. Deeply equal copies mean observers that act alike. */
  save(): unknown;
  /** Called once, with the guest stopped at the run's end. */
  conclude(end: RunEnd): Seen;
}

export async function loadGuest({ module, options }: GuestSource): Promise<Guest> {
  return ((await import(module)) as GuestModule).loadGuest(options);
}
