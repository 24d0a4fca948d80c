import { PAGE_SIZE } from "../machine/index.js";
import type { WorkloadSpace } from "../results/manifest.js";
import {
  type CampaignSettings,
  type Fault,
  type FaultKind,
  kindsOf,
  type Region,
  REGIONS,
} from "../results/settings.js";
import { type AddressSet, rangeAt } from "./address-set.js";
import type { CodeProfile, ProfileRequest } from "./code-profile.js";
import { BITS_OF_KIND, changesRegister, FLIPPABLE_REGISTERS } from "./corruption.js";
import type { GoldenRun } from "./golden.js";
import type { Exposure, PhysicalMemory } from "./guest.js";
import { memoryMap, NOWHERE, type Place, type Segment } from "./memory-map.js";
import { select, type Selection } from "./selection.js";
import { Symbols } from "./symbols.js";
import { type TimeSet, TimeSetBuilder } from "./time-set.js";

export type SurveyedRun = Pick<
  GoldenRun,
  "workload" | "instructions" | "idleInstructions" | "budget" | "areas" | "exposure" | "physical" | "profile"
>;

/** Always holds one time at least. */
function windowOf({ exposure, instructions }: SurveyedRun, { time }: CampaignSettings): Exposure {
  const { from, to } = exposure ?? { from: 0, to: instructions };
  const first = Math.min(from + Math.floor(time.from * (to - from)), to - 1);
  return { from: first, to: Math.max(first + 1, from + Math.floor(time.to * (to - from))) };
}

/** The addresses, bits and times at which one workload can be hit, before any pruning. */
export class FaultSpace {
  readonly workload: string;
  readonly instructions: number;
  readonly budget: number;
  readonly segments: readonly Segment[];
  readonly symbols: Symbols;
  /** Physical addresses if the golden run has a `physical` survey, and else virtual ones. */
  readonly memory: AddressSet;
  /** Where a skip may wait. */
  readonly text: AddressSet;
  readonly registers: readonly string[];
  /** Only where the settings need one. */
  readonly profile?: CodeProfile;
  /** What lies at the addresses of `memory`. */
  private readonly memorySegments: readonly Segment[];
  private readonly physical?: PhysicalMemory;
  private readonly times: TimeSet;
  private readonly registerTimes: TimeSet;
  private readonly executedInText: number;
  private knownWords?: AddressSet;

  /** `profileCode` is called if the settings need a profile that the golden run does not have yet. */
  constructor(
    golden: SurveyedRun,
    private readonly settings: CampaignSettings,
    profileCode: (request: ProfileRequest) => CodeProfile,
  ) {
    this.workload = golden.workload;
    this.instructions = golden.instructions;
    this.budget = golden.budget;
    this.segments = memoryMap(golden.areas);
    this.symbols = new Symbols(golden.areas);
    const { registers, addresses, plan } = settings;
    this.registers = FLIPPABLE_REGISTERS.filter((name) => registers.length === 0 || registers.includes(name));

    const selection = select(this.segments, settings);
    const window = windowOf(golden, settings);
    const request = golden.profile === undefined ? this.profileRequest(golden, selection, window) : null;
    const profile = (this.profile = request === null ? golden.profile : profileCode(request));
    const executed = profile?.executed ?? [];
    const physical = (this.physical = golden.physical);
    this.memorySegments = physical === undefined ? this.segments : memoryMap(physical.areas);
    const inMemory = physical === undefined ? selection : select(this.memorySegments, settings);
    this.memory =
      addresses === "executed" ? inMemory.text.among(physical?.executed ?? executed) : inMemory.memory;
    if (addresses === "executed")
      this.text = physical === undefined ? this.memory : selection.text.among(executed);
    // A skip inside an instruction is never reached. A sample draws it all the same, but a sweep would only repeat that.
    else if (plan.mode === "sweep")
      this.text = selection.text.among([...executed, ...(profile?.decoded ?? [])]);
    else this.text = selection.text;

    this.times = new TimeSetBuilder().add(window.from, window.to - window.from).build();
    this.registerTimes = selection.code === null ? this.times : (profile?.running ?? this.times);
    this.executedInText = profile?.executedInText ?? this.times.count - golden.idleInstructions;
  }

  /** The words that can be hit, each by its address divided by the alignment. */
  get words(): AddressSet {
    const { wordBytes, wordAlign } = this.settings;
    return (this.knownWords ??= this.memory.words(BigInt(wordBytes), BigInt(wordAlign)));
  }

  get isPhysical(): boolean {
    return this.physical !== undefined;
  }

  /** All that a filter can name. */
  get allSegments(): readonly Segment[] {
    return this.physical === undefined ? this.segments : [...this.segments, ...this.memorySegments];
  }

  /** Turns a fault at an address of `memory` into one that can be injected. */
  placed(fault: Fault): Fault {
    if (this.physical === undefined) return fault;
    const physical = Number(fault.address);
    const page = this.physical.names.get(Math.floor(physical / PAGE_SIZE));
    return { ...fault, physical, address: page === undefined ? 0n : page + BigInt(physical % PAGE_SIZE) };
  }

  timesOf(kind: FaultKind): TimeSet {
    return changesRegister(kind) ? this.registerTimes : this.times;
  }

  /** The instruction that runs at a kind's time of this number, if the kind is held to chosen code; else 0. */
  instructionAt(kind: FaultKind, number: number): bigint {
    const { profile } = this;
    if (!changesRegister(kind) || profile === undefined || profile.runningPlaces.length === 0) return 0n;
    const place = profile.runningPlaces[number];
    return profile.pages[Math.floor(place / PAGE_SIZE)] + BigInt(place % PAGE_SIZE);
  }

  /** Empty for a kind that chooses no bit. */
  bitsOf(kind: FaultKind): number[] {
    const { bits } = this.settings;
    return (BITS_OF_KIND[kind] ?? []).filter((bit) => bits.length === 0 || bits.includes(bit));
  }

  /** Whether a fault of this kind has anything to hit. */
  offers(kind: FaultKind): boolean {
    if (kind === "skip") return this.text.size > 0;
    return kind === "word" ? this.words.size > 0 : this.sizeOf(kind) > 0;
  }

  /** What holds an address; for a register, the code at `rip`. A word is named after its first byte in the space. */
  placeOf({ kind, address, physical, wordBytes = 8 }: Fault, rip: bigint | null = null): Place {
    if (changesRegister(kind)) {
      const running = address || rip;
      const { cell, symbol } = (running === null ? undefined : rangeAt(this.segments, running)) ?? NOWHERE;
      return { region: "other", cell, symbol };
    }
    if (physical === undefined && this.physical !== undefined)
      return rangeAt(this.segments, address) ?? NOWHERE;
    const start = physical === undefined ? address : BigInt(physical);
    if (kind === "word")
      for (let byte = start; byte < start + BigInt(wordBytes); byte++)
        if (this.memory.has(byte)) return rangeAt(this.memorySegments, byte) ?? NOWHERE;
    return rangeAt(this.memorySegments, start) ?? NOWHERE;
  }

  summary(): WorkloadSpace {
    const regionBytes = Object.fromEntries(REGIONS.map((region) => [region, 0])) as Record<Region, number>;
    regionBytes.other = this.memory.size;
    for (const segment of this.memorySegments) {
      const bytes = this.memory.overlap(segment);
      regionBytes[segment.region] += bytes;
      regionBytes.other -= bytes;
    }
    return {
      workload: this.workload,
      instructions: this.instructions,
      budget: this.budget,
      bytes: this.memory.size,
      regionBytes,
      kindSizes: Object.fromEntries(
        kindsOf(this.settings).map((kind) => [kind, this.offers(kind) ? this.sizeOf(kind) : 0]),
      ),
    };
  }

  /** In the kind's own unit, as WorkloadSpace gives it. A byte counts by the share of its bits that can be hit. */
  private sizeOf(kind: FaultKind): number {
    if (kind === "skip") return this.executedInText;
    const bits = this.bitsOf(kind).length;
    const { count } = this.timesOf(kind);
    if (kind === "flag-flip") return bits * count;
    if (kind === "register-flip") return this.registers.length * bits * count;
    return this.memory.size * (kind === "word" ? 1 : bits / 8) * count;
  }

  private profileRequest(
    golden: SurveyedRun,
    { text, code }: Selection,
    window: Exposure,
  ): ProfileRequest | null {
    const { plan, addresses } = this.settings;
    const kinds = kindsOf(this.settings);
    const entries = this.wantedEntries();
    const skips = kinds.includes("skip");
    const sweepsSkips = skips && plan.mode === "sweep";
    const idlesOutsideWindow = golden.idleInstructions > 0 && window.to - window.from < golden.instructions;
    const isNeeded =
      addresses === "executed" ||
      entries.length > 0 ||
      sweepsSkips ||
      (skips && idlesOutsideWindow) ||
      (code !== null && (skips || kinds.some(changesRegister)));
    if (!isNeeded) return null;
    const decoded = this.segments.filter(
      (segment) =>
        sweepsSkips && segment.region === "text" && segment.symbol !== "" && text.overlap(segment) > 0,
    );
    const notesInstructions = this.settings.faultsPerRun > 1 && kinds.some(changesRegister);
    return { window, text, code, notesInstructions, entries, decoded };
  }

  private wantedEntries(): ProfileRequest["entries"] {
    const { plan } = this.settings;
    const wanted = new Map<bigint, { start: bigint; end: bigint; counts: Set<number> }>();
    for (const { workload, at } of plan.mode === "list" ? plan.faults.flat() : []) {
      if (at === undefined || workload !== this.workload) continue;
      const [found] = this.symbols.functions(at.symbol);
      if (found === undefined) continue;
      const { start, size } = found;
      const entry = wanted.get(start) ?? { start, end: start + BigInt(size), counts: new Set() };
      wanted.set(start, entry);
      entry.counts.add(at.count);
    }
    return [...wanted.values()];
  }
}
