// The authors' own list of manifested faults, as counted from osdi20ae/fault_injection/list_of_faults.csv in
// theseus-os/Theseus, branch osdi20ae, commit ec634bc. These counts serve the comparison and nothing else.
import type { FaultKind } from "../../../results/settings.js";

export const AUTHORS_KINDS = ["bit-flip", "word", "skip"] as const satisfies readonly FaultKind[];
export type AuthorsKind = (typeof AUTHORS_KINDS)[number];

/** Their list has addresses alone. Inferred: the workloads' own code starts at offset 0x2030000 of the crates. */
export const PLACES = ["kernel", "workload"] as const;
export type Place = (typeof PLACES)[number];

export interface Recoveries {
  recovered: number;
  manifested: number;
}

export const AUTHORS: Readonly<Record<AuthorsKind, Record<Place, Recoveries>>> = {
  "bit-flip": { kernel: { recovered: 12, manifested: 47 }, workload: { recovered: 15, manifested: 27 } },
  word: { kernel: { recovered: 80, manifested: 152 }, workload: { recovered: 175, manifested: 194 } },
  skip: { kernel: { recovered: 120, manifested: 156 }, workload: { recovered: 26, manifested: 41 } },
};

export const AUTHORS_SOURCE =
  "The authors' figures are counted from list_of_faults.csv in their artifact (theseus-os/Theseus, branch " +
  "osdi20ae). It lists 617 manifested faults, where the paper has 665.";
