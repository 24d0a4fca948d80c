/** From `start` up to but not including `end`. */
export interface Range {
  start: bigint;
  end: bigint;
}

export function byStart(a: Range, b: Range): number {
  return a.start < b.start ? -1 : a.start > b.start ? 1 : 0;
}

/** The last index below `count` that passes, or -1. Those that pass must come first. */
export function lastPassing(count: number, passes: (index: number) => boolean): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(middle)) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The range that holds `address`, among sorted ranges that do not overlap. */
export function rangeAt<R extends Range>(ranges: readonly R[], address: bigint): R | undefined {
  const index = lastPassing(ranges.length, (i) => ranges[i].start <= address);
  return index >= 0 && address < ranges[index].end ? ranges[index] : undefined;
}

/** A set of addresses, numbered in ascending order. */
export class AddressSet {
  /** Sorted, and no two touch. */
  readonly ranges: readonly Range[];
  readonly size: number = 0;
  private readonly firstNumbers: number[] = [];

  constructor(ranges: readonly Range[]) {
    const merged: Range[] = [];
    for (const { start, end } of ranges.toSorted(byStart)) {
      const last = merged.at(-1);
      if (last === undefined || start > last.end) merged.push({ start, end });
      else if (end > last.end) last.end = end;
    }
    this.ranges = merged;
    for (const { start, end } of merged) {
      this.firstNumbers.push(this.size);
      this.size += Number(end - start);
    }
  }

  at(number: number): bigint {
    const index = lastPassing(this.ranges.length, (i) => this.firstNumbers[i] <= number);
    return this.ranges[index].start + BigInt(number - this.firstNumbers[index]);
  }

  has(address: bigint): boolean {
    return rangeAt(this.ranges, address) !== undefined;
  }

  /** How many addresses of a range belong to the set. */
  overlap({ start, end }: Range): number {
    return this.countBelow(end) - this.countBelow(start);
  }

  /** The set with `margin` more addresses on each side of each range. */
  widened(margin: bigint): AddressSet {
    const top = 1n << 64n;
    return new AddressSet(
      this.ranges.map(({ start, end }) => ({
        start: start > margin ? start - margin : 0n,
        end: end + margin < top ? end + margin : top,
      })),
    );
  }

  without(other: AddressSet): AddressSet {
    const kept: Range[] = [];
    let next = 0;
    for (const range of this.ranges) {
      let { start } = range;
      for (; next < other.ranges.length && other.ranges[next].start < range.end; next++) {
        const cut = other.ranges[next];
        if (cut.start > start) kept.push({ start, end: cut.start });
        if (cut.end > start) start = cut.end;
        if (cut.end > range.end) break;
      }
      if (start < range.end) kept.push({ start, end: range.end });
    }
    return new AddressSet(kept);
  }

  /** Those of `addresses` that belong to the set. */
  among(addresses: Iterable<bigint>): AddressSet {
    return new AddressSet(
      [...addresses].filter((start) => this.has(start)).map((start) => ({ start, end: start + 1n })),
    );
  }

  /**
   * The words that start where an address of the set is rounded down to `align`, and that reach that address. Each
   * is given by its address divided by `align`.
   */
  words(bytes: bigint, align: bigint): AddressSet {
    return new AddressSet(
      this.ranges
        .map(({ start, end }) => ({
          start: start / align + (start % align < bytes ? 0n : 1n),
          end: (end + align - 1n) / align,
        }))
        .filter(({ start, end }) => start < end),
    );
  }

  private countBelow(address: bigint): number {
    const index = lastPassing(this.ranges.length, (i) => this.ranges[i].start <= address);
    if (index < 0) return 0;
    const { start, end } = this.ranges[index];
    return this.firstNumbers[index] + Number((address < end ? address : end) - start);
  }
}
