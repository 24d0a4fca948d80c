// Which code a golden run executes, and when. It costs one more traced run, so only settings that aim at code get one.
import { type AccessBatch, AccessKind, MAX_CPUS, PAGE_SIZE } from "../machine/index.js";
import { type AddressSet, byStart, lastPassing, type Range } from "./address-set.js";
import type { Exposure } from "./guest.js";
import { instructionLength } from "./instruction-length.js";
import type { Run } from "./run.js";
import { sharedArrayOf, type TimeSet, TimeSetBuilder } from "./time-set.js";

/** What is known of one address. */
const [EXECUTED, IN_TEXT, IN_CODE, STARTS_FUNCTION] = [1, 2, 4, 8];

export interface ProfileRequest {
  /** The times at which faults come. */
  window: Exposure;
  /** As in a Selection. */
  text: AddressSet;
  code: AddressSet | null;
  /** Whether to note which instruction of `code` runs at each time. */
  notesInstructions: boolean;
  /** Functions, each with the entries whose times are wanted, counted from 1. */
  entries: (Range & { counts: ReadonlySet<number> })[];
  /** Functions whose instructions are wanted, whether they run or not. */
  decoded: readonly Range[];
}

/** Plain data. */
export interface CodeProfile {
  /** The addresses of the instructions that ran, and of those in `decoded`. */
  executed: BigUint64Array;
  decoded: BigUint64Array;
  /** How many instructions of `text` ran within the window. */
  executedInText: number;
  /** The times in the window at which the CPU that a fault would hit is about to execute an instruction of `code`. */
  running: TimeSet;
  /** On request, that instruction for each of those times: PAGE_SIZE × its index in `pages` + its offset. */
  runningPlaces: Uint32Array;
  pages: BigUint64Array;
  /** By a function's address: how often it was entered, and the times of the entries that were asked for. */
  entries: Map<bigint, { total: number; times: Map<number, number> }>;
}

/** `run` stands at time 0, and has no fault. */
export function profileCode(run: Run, request: ProfileRequest): CodeProfile {
  const { machine } = run;
  const decode = (): bigint[] =>
    request.decoded.flatMap(({ start, end }) => {
      const addresses: bigint[] = [];
      for (
        let at = start, length;
        at < end && (length = instructionLength(machine, at, run.codeBits)) > 0;
        at += BigInt(length)
      )
        addresses.push(at);
      return addresses;
    });
  const atStart = decode();
  const profiler = new Profiler(request, machine.instructions, machine.currentCpu);
  machine.trace((batch) => profiler.add(batch));
  try {
    run.advanceTo(run.golden.instructions);
  } finally {
    machine.trace(null);
  }
  // Code may be loaded or unloaded during the run.
  return profiler.finish(BigUint64Array.from(new Set([...atStart, ...decode()])));
}

interface Page {
  index: number;
  facts: Uint8Array;
}

class Profiler {
  private readonly pages = new Map<bigint, Page>();
  private readonly runningPlaces: number[] = [];
  private readonly running = new TimeSetBuilder();
  private readonly functions: Map<bigint, ProfileRequest["entries"][number]>;
  private readonly entries: CodeProfile["entries"] = new Map();
  private executedInText = 0;
  /** Of each CPU's last instruction: its address, and whether it wrote memory, as a call does. */
  private readonly lastAddress = new BigUint64Array(MAX_CPUS);
  private readonly lastWrote = new Uint8Array(MAX_CPUS);
  private lastTime = -1;
  private deliveryTime = -1;

  constructor(
    private readonly request: ProfileRequest,
    private readonly origin: number,
    private lastCpu: number,
  ) {
    this.functions = new Map(request.entries.toSorted(byStart).map((wanted) => [wanted.start, wanted]));
    for (const start of this.functions.keys()) this.entries.set(start, { total: 0, times: new Map() });
  }

  add({ count, kind, time: times, virtual, cpu }: AccessBatch): void {
    const { window } = this.request;
    const halves = new Int32Array(virtual.buffer, virtual.byteOffset, count * 2);
    const lastHalves = new Int32Array(this.lastAddress.buffer);
    let page: Page | undefined;
    let [pageLow, pageHigh] = [0, 0];
    for (let i = 0; i < count; i++) {
      const time = times[i] - this.origin;
      // Before its time's fetch, only the delivery of an interrupt reads a descriptor.
      if (kind[i] === AccessKind.Descriptor && time !== this.lastTime) this.deliveryTime = time;
      if (kind[i] === AccessKind.Write) this.lastWrote[cpu[i]] = 1;
      // A second fetch at one time is the tail of an instruction that crosses pages.
      if (kind[i] !== AccessKind.Fetch || time === this.lastTime) continue;
      const [low, high] = [halves[2 * i], halves[2 * i + 1]];
      if (page === undefined || (low & -PAGE_SIZE) !== pageLow || high !== pageHigh)
        [page, pageLow, pageHigh] = [this.pageOf(virtual[i]), low & -PAGE_SIZE, high];
      const offset = low & (PAGE_SIZE - 1);
      const facts = (page.facts[offset] |= EXECUTED);
      if ((facts & STARTS_FUNCTION) !== 0) this.enter(virtual[i], cpu[i], time);
      if (time >= window.from && time < window.to) {
        if ((facts & IN_TEXT) !== 0) this.executedInText++;
        // A fault comes before an interrupt's delivery and before a change of CPU, so there it would hit other code.
        if ((facts & IN_CODE) !== 0 && time !== this.deliveryTime && cpu[i] === this.lastCpu) {
          this.running.add(time);
          if (this.request.notesInstructions) this.runningPlaces.push(page.index * PAGE_SIZE + offset);
        }
      }
      this.lastTime = time;
      this.lastCpu = cpu[i];
      this.lastWrote[cpu[i]] = 0;
      lastHalves[2 * cpu[i]] = low;
      lastHalves[2 * cpu[i] + 1] = high;
    }
  }

  finish(decoded: BigUint64Array): CodeProfile {
    const executed: bigint[] = [];
    for (const [start, page] of this.pages)
      page.facts.forEach(
        (facts, offset) => (facts & EXECUTED) !== 0 && executed.push(start + BigInt(offset)),
      );
    const { executedInText, entries } = this;
    return {
      executed: BigUint64Array.from(executed),
      decoded,
      executedInText,
      running: this.running.build(),
      runningPlaces: sharedArrayOf(this.runningPlaces),
      pages: BigUint64Array.from(this.pages.keys()),
      entries,
    };
  }

  /** A loop back to a function's first instruction is no entry, but a recursive call is. */
  private enter(address: bigint, cpu: number, time: number): void {
    const [wanted, found] = [this.functions.get(address), this.entries.get(address)];
    if (wanted === undefined || found === undefined) return;
    const from = this.lastAddress[cpu];
    if (from >= address && from < wanted.end && (from === address || this.lastWrote[cpu] === 0)) return;
    if (wanted.counts.has(++found.total)) found.times.set(found.total, time);
  }

  private pageOf(address: bigint): Page {
    const first = address & -BigInt(PAGE_SIZE);
    const known = this.pages.get(first);
    if (known !== undefined) return known;
    const page = { index: this.pages.size, facts: new Uint8Array(PAGE_SIZE) };
    const last = first + BigInt(PAGE_SIZE);
    const mark = (ranges: readonly Range[], fact: number): void => {
      for (let index = lastPassing(ranges.length, (i) => ranges[i].start < last); index >= 0; index--) {
        const { start, end } = ranges[index];
        if (end <= first) return;
        const to = Math.min(PAGE_SIZE, Number(end - first));
        for (let offset = Math.max(0, Number(start - first)); offset < to; offset++)
          page.facts[offset] |= fact;
      }
    };
    mark(this.request.text.ranges, IN_TEXT);
    mark(this.request.code?.ranges ?? [], IN_CODE);
    mark(
      [...this.functions.keys()].map((start) => ({ start, end: start + 1n })),
      STARTS_FUNCTION,
    );
    this.pages.set(first, page);
    return page;
  }
}
