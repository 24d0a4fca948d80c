import type { Region } from "../results/settings.js";
import { lastPassing, type Range } from "./address-set.js";
import type { Area } from "./guest.js";

/** What holds an address. */
export interface Place {
  region: Region;
  cell: string;
  symbol: string;
}

export const NOWHERE: Place = { region: "other", cell: "", symbol: "" };

export interface Segment extends Range, Place {
  inWorkingSet: boolean;
  isResident: boolean;
}

/** The areas as sorted segments that do not overlap. Earlier areas keep the bytes that later ones also claim. */
export function memoryMap(areas: readonly Area[]): Segment[] {
  const segments: Segment[] = [];
  for (const { start, size, region, cell, symbol, inWorkingSet, isResident = true } of areas) {
    const end = start + BigInt(size);
    let next = lastPassing(segments.length, (i) => segments[i].end <= start) + 1;
    for (let free = start; free < end; next++) {
      const taken = segments.at(next)?.start ?? end;
      if (taken > free)
        segments.splice(next, 0, {
          start: free,
          end: taken < end ? taken : end,
          region,
          cell,
          symbol,
          inWorkingSet,
          isResident,
        });
      free = segments[next].end;
    }
  }
  return segments;
}
