import { byStart, lastPassing, type Range } from "./address-set.js";

export interface SourceRange extends Range {
  /** `file:line`. */
  source: string;
}

/** The source lines of code and of globals, as plain data that is cheap to send to a worker. */
export interface SourceLines {
  starts: BigUint64Array;
  ends: BigUint64Array;
  numbers: Uint32Array;
  sources: string[];
}

/** The ranges do not overlap. */
export function sourceLinesOf(ranges: readonly SourceRange[]): SourceLines {
  const sorted = ranges.toSorted(byStart);
  const sources = [...new Set(sorted.map(({ source }) => source))];
  const numberOf = new Map(sources.map((source, number) => [source, number]));
  return {
    starts: BigUint64Array.from(sorted, ({ start }) => start),
    ends: BigUint64Array.from(sorted, ({ end }) => end),
    numbers: Uint32Array.from(sorted, ({ source }) => numberOf.get(source) as number),
    sources,
  };
}

export function sourceAt({ starts, ends, numbers, sources }: SourceLines, address: bigint): string {
  const index = lastPassing(starts.length, (i) => starts[i] <= address);
  return index >= 0 && address < ends[index] ? sources[numbers[index]] : "";
}
