import type { FaultRow } from "../../results/row.js";
import { isFailure } from "../outcomes.js";
import { Groups } from "./groups.js";

export const TIME_BINS = 32;
const MOST_STRIPS = 16;
/** The narrowest strip is one quadword. */
const SMALLEST_SHIFT = 3n;

/** The faults in one aligned range of addresses. The arrays count them by time bin. */
export interface Strip {
  faults: Float64Array;
  unmasked: Float64Array;
  failed: Float64Array;
  faultsByCell: Groups<string, { count: number }>;
}

function stripAt(strips: Map<bigint, Strip>, index: bigint): Strip {
  let strip = strips.get(index);
  if (strip === undefined) {
    const bins = (): Float64Array => new Float64Array(TIME_BINS);
    strip = {
      faults: bins(),
      unmasked: bins(),
      failed: bins(),
      faultsByCell: new Groups(() => ({ count: 0 })),
    };
    strips.set(index, strip);
  }
  return strip;
}

/**
 * Counts faults by address and time in one pass and in fixed memory. Only strips that hold a fault exist, so
 * far-apart clusters keep their detail. Strips double in height whenever there are too many of them.
 */
export class AddressStrips {
  private shift = SMALLEST_SHIFT;
  private strips = new Map<bigint, Strip>();

  /** `moment` is the fault's time as a fraction of its workload's run. */
  add(row: FaultRow, moment: number): void {
    const bin = Math.min(TIME_BINS - 1, Math.floor(moment * TIME_BINS));
    const strip = stripAt(
      this.strips,
      (row.physical === undefined ? row.address : BigInt(row.physical)) >> this.shift,
    );
    strip.faults[bin]++;
    if (row.outcome !== "masked") strip.unmasked[bin]++;
    if (isFailure(row.outcome)) strip.failed[bin]++;
    strip.faultsByCell.of(row.cell).count++;
    while (this.strips.size > MOST_STRIPS) this.coarsen();
  }

  get bytesPerStrip(): number {
    return 2 ** Number(this.shift);
  }

  /** From the lowest address. */
  sorted(): (Strip & { start: bigint })[] {
    return [...this.strips]
      .map(([index, strip]) => ({ ...strip, start: index << this.shift }))
      .sort((a, b) => (a.start < b.start ? -1 : 1));
  }

  private coarsen(): void {
    const coarser = new Map<bigint, Strip>();
    for (const [index, strip] of this.strips) {
      const merged = stripAt(coarser, index >> 1n);
      for (const field of ["faults", "unmasked", "failed"] as const)
        strip[field].forEach((count, bin) => (merged[field][bin] += count));
      for (const [cell, { count }] of strip.faultsByCell) merged.faultsByCell.of(cell).count += count;
    }
    this.strips = coarser;
    this.shift++;
  }
}
