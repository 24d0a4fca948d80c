import seedrandom from "seedrandom";
import type { FaultRow } from "../results/row.js";

export interface Stratum {
  /** How many rows it has in the folder. */
  population: number;
  /** In order of id. */
  rows: FaultRow[];
}

/** Up to `size` rows of each stratum, drawn uniformly in one pass. Rows whose stratum is null are left out. */
export function drawStrata<Name>(
  rows: Iterable<FaultRow>,
  stratumOf: (row: FaultRow) => Name | null,
  { size, seed }: { size: number; seed: string },
): Map<Name, Stratum> {
  const random = seedrandom(`audit ${seed}`);
  const strata = new Map<Name, Stratum>();
  for (const row of rows) {
    const name = stratumOf(row);
    if (name === null) continue;
    const stratum = strata.get(name) ?? { population: 0, rows: [] };
    strata.set(name, stratum);
    const place =
      stratum.rows.length < size ? stratum.rows.length : Math.floor(random() * (stratum.population + 1));
    if (place < size) stratum.rows[place] = row;
    stratum.population++;
  }
  for (const stratum of strata.values()) stratum.rows.sort((a, b) => a.id - b.id);
  return strata;
}
