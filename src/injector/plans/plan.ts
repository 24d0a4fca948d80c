import {
  type CampaignSettings,
  type Fault,
  FAULT_KINDS,
  type FaultKind,
  type RunFaults,
} from "../../results/settings.js";
import { InputError } from "../../support/errors.js";
import { changesRegister } from "../corruption.js";
import type { FaultSpace } from "../fault-space.js";

export const MAX_FAULTS = 1_000_000_000;

/** A campaign's runs. `fault` is a pure function. */
export interface Plan {
  readonly count: number;
  fault(id: number): RunFaults;
}

export type PlanSettings = Pick<
  CampaignSettings,
  "faults" | "seed" | "kinds" | "skip" | "burstBits" | "wordBytes" | "wordAlign" | "faultsPerRun"
>;

/** Faults of one time keep their order. */
export function runOf(faults: readonly Fault[]): RunFaults {
  const [first, ...moreFaults] = faults.toSorted((a, b) => a.time - b.time);
  return moreFaults.length === 0 ? { ...first } : { ...first, moreFaults };
}

export interface Offer {
  kind: FaultKind;
  weight: number;
  /** Those in which this kind has something to hit; at least one. */
  spaces: FaultSpace[];
}

/** The wanted kinds that have something to hit, in an order that does not depend on how the user listed them. */
export function offers(spaces: readonly FaultSpace[], { kinds }: PlanSettings): Offer[] {
  const wanted = FAULT_KINDS.map((kind) => ({
    kind,
    weight: kinds[kind] ?? 0,
    spaces: spaces.filter((space) => space.offers(kind)),
  })).filter(({ weight }) => weight > 0);
  const possible = wanted.filter((offer) => offer.spaces.length > 0);
  if (possible.length > 0) return possible;
  const names = wanted.map(({ kind }) => kind).join(" or ");
  const hint = wanted.some(({ kind }) => changesRegister(kind))
    ? " Registers and flags are hit only while the chosen code runs, within the chosen time."
    : "";
  throw new InputError(
    `The fault space is empty: the filters together leave nothing that a ${names} can hit.${hint}`,
  );
}
