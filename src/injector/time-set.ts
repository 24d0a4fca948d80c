import { lastPassing } from "./address-set.js";

/** Times in a golden run, numbered in ascending order. Plain data in shared memory. */
export interface TimeSet {
  count: number;
  /** For each span of consecutive times: its first, and that one's number. */
  firstTimes: Uint32Array;
  firstNumbers: Uint32Array;
}

export function timeAt({ firstTimes, firstNumbers }: TimeSet, number: number): number {
  const span = lastPassing(firstTimes.length, (index) => firstNumbers[index] <= number);
  return firstTimes[span] + number - firstNumbers[span];
}

export function sharedArrayOf(numbers: readonly number[]): Uint32Array {
  const array = new Uint32Array(new SharedArrayBuffer(numbers.length * 4));
  array.set(numbers);
  return array;
}

export class TimeSetBuilder {
  private readonly firstTimes: number[] = [];
  private readonly firstNumbers: number[] = [];
  private count = 0;
  private end = -1;

  /** Times must ascend. */
  add(first: number, count = 1): this {
    if (first !== this.end) {
      this.firstTimes.push(first);
      this.firstNumbers.push(this.count);
    }
    this.count += count;
    this.end = first + count;
    return this;
  }

  build(): TimeSet {
    return {
      count: this.count,
      firstTimes: sharedArrayOf(this.firstTimes),
      firstNumbers: sharedArrayOf(this.firstNumbers),
    };
  }
}
