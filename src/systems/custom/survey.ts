// Learns from the golden run which physical pages a kernel touches, and what to call them.
import { lastPassing, rangeAt } from "../../injector/address-set.js";
import type { Area, PhysicalMemory, Survey } from "../../injector/guest.js";
import type { SourceRange } from "../../injector/source-lines.js";
import { type AccessBatch, AccessKind, PAGE_SIZE } from "../../machine/index.js";
import type { KernelSymbol, KernelSymbols } from "./symbols.js";

const PAGE = BigInt(PAGE_SIZE);
const OFFSET_BITS = PAGE_SIZE - 1;
const PAGE_TABLES = "page-tables";

interface Frame {
  /** The virtual pages through which it was reached, in order of first use, and whether each was fetched from. */
  pages: Map<bigint, boolean>;
  /** The last of those, as two halves that compare faster than a bigint. */
  low: number;
  high: number;
  wasFetched: boolean;
  isPageTable: boolean;
  /** Marks the first byte of each instruction that ran. */
  executed: Uint8Array | null;
}

export class KernelSurvey implements Survey {
  private readonly frames: (Frame | undefined)[];
  private lastFetchTime = -1;

  constructor(
    private readonly symbols: KernelSymbols,
    private readonly ramBytes: number,
  ) {
    this.frames = new Array<undefined>(ramBytes / PAGE_SIZE).fill(undefined);
  }

  onAccesses({ count, kind, physical, virtual, time }: AccessBatch): void {
    const halves = new Int32Array(virtual.buffer, virtual.byteOffset, count * 2);
    for (let i = 0; i < count; i++) {
      const frame = (this.frames[physical[i] >>> 12] ??= {
        pages: new Map(),
        low: 1,
        high: 0,
        wasFetched: false,
        isPageTable: false,
        executed: null,
      });
      if (kind[i] === AccessKind.PageWalk) {
        frame.isPageTable = true;
        continue;
      }
      const isFetch = kind[i] === AccessKind.Fetch;
      // A second fetch at one time is the tail of an instruction that crosses pages.
      if (isFetch && time[i] !== this.lastFetchTime) {
        (frame.executed ??= new Uint8Array(PAGE_SIZE))[physical[i] & OFFSET_BITS] = 1;
        this.lastFetchTime = time[i];
      }
      const low = halves[2 * i] & ~OFFSET_BITS;
      const high = halves[2 * i + 1];
      if (low === frame.low && high === frame.high && (frame.wasFetched || !isFetch)) continue;
      // Devices and firmware have no virtual address.
      if (virtual[i] === 0n) continue;
      const page = virtual[i] & -PAGE;
      const wasFetched = isFetch || (frame.pages.get(page) ?? false);
      frame.pages.set(page, wasFetched);
      Object.assign(frame, { low, high, wasFetched });
    }
  }

  /** Every symbol, and every virtual page of code. */
  areas(): Area[] {
    const pages = this.frames.flatMap((frame) => [...(frame?.pages ?? [])]);
    const used = new Set(pages.flatMap(([page]) => this.symbolsIn(page)));
    const code = new Set(pages.filter(([, wasFetched]) => wasFetched).map(([page]) => page));
    const touched = new Set(pages.map(([page]) => page));
    return [
      ...[...used].flatMap((symbol) => idlePagesOf(symbol, touched)),
      ...this.symbols.placed.map((symbol) => areaOf(symbol, symbol.start, symbol.size, used.has(symbol))),
      ...[...code].map((start): Area => ({
        start,
        size: PAGE_SIZE,
        region: "text",
        cell: "",
        symbol: "",
        inWorkingSet: true,
      })),
    ];
  }

  physical(): PhysicalMemory {
    const areas: Area[] = [];
    const names = new Map<number, bigint>();
    const executed: bigint[] = [];
    this.frames.forEach((frame, number) => {
      if (frame === undefined) return;
      const start = BigInt(number) * PAGE;
      const page = this.nameOf(frame);
      if (page !== undefined) {
        names.set(number, page);
        for (const symbol of this.symbolsIn(page)) {
          const [from, to] = [
            Math.max(0, Number(symbol.start - page)),
            Math.min(PAGE_SIZE, Number(symbol.end - page)),
          ];
          areas.push(areaOf(symbol, start + BigInt(from), to - from, true));
        }
      }
      const region = frame.executed === null ? "other" : "text";
      areas.push({
        start,
        size: PAGE_SIZE,
        region,
        cell: frame.isPageTable ? PAGE_TABLES : "",
        symbol: "",
        inWorkingSet: true,
      });
      frame.executed?.forEach((ran, offset) => ran && executed.push(start + BigInt(offset)));
    });
    areas.push({
      start: 0n,
      size: this.ramBytes,
      region: "other",
      cell: "",
      symbol: "",
      inWorkingSet: false,
    });
    return { areas, names, executed: BigUint64Array.from(executed) };
  }

  lines(): SourceRange[] {
    return this.symbols
      .lines()
      .map(({ start, end, file, line }) => ({ start, end, source: `${file}:${line}` }));
  }

  /** The page from which it was executed, or else one that has symbols, or else the first. */
  private nameOf({ pages }: Frame): bigint | undefined {
    const all = [...pages.keys()];
    return (
      all.find((page) => pages.get(page)) ?? all.find((page) => this.symbolsIn(page).length > 0) ?? all.at(0)
    );
  }

  private symbolsIn(page: bigint): KernelSymbol[] {
    const { placed } = this.symbols;
    const before = (address: bigint): number =>
      lastPassing(placed.length, (i) => placed[i].start < address) + 1;
    const reachesIn = (rangeAt(placed, page)?.start ?? page) < page;
    return placed.slice(before(page) - (reachesIn ? 1 : 0), before(page + PAGE));
  }
}

/** A list gives no sizes, so a label may take in many pages of padding. Skips must not be drawn from those. */
function idlePagesOf({ kind, start, end }: KernelSymbol, touched: ReadonlySet<bigint>): Area[] {
  const areas: Area[] = [];
  for (let page = (start + PAGE - 1n) & -PAGE; kind === "text" && page + PAGE <= end; page += PAGE)
    if (!touched.has(page))
      areas.push({ start: page, size: PAGE_SIZE, region: "text", cell: "", symbol: "", inWorkingSet: false });
  return areas;
}

function areaOf(
  { name, kind, cell }: KernelSymbol,
  start: bigint,
  size: number,
  inWorkingSet: boolean,
): Area {
  return { start, size, region: kind, cell, symbol: name, inWorkingSet };
}
