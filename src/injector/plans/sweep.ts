import { InputError } from "../../support/errors.js";
import { lastPassing } from "../address-set.js";
import type { FaultSpace } from "../fault-space.js";
import { timeAt } from "../time-set.js";
import { MAX_FAULTS, offers, type Plan, type PlanSettings } from "./plan.js";
import { generatorOf, variantsOf } from "./variants.js";

/** Every variant of every kind at `times` evenly spaced moments, in order of kind, workload, time and address. */
export function sweepPlan(spaces: readonly FaultSpace[], settings: PlanSettings, times: number): Plan {
  let count = 0;
  const parts = offers(spaces, settings).flatMap((offer) =>
    offer.spaces.map((space) => {
      const allTimes = space.timesOf(offer.kind);
      const part = {
        firstId: count,
        allTimes,
        variants: variantsOf(offer.kind, space, settings),
        moments: Math.min(times, allTimes.count),
      };
      count += part.variants.count * part.moments;
      return part;
    }),
  );
  if (count > MAX_FAULTS)
    throw new InputError(
      `This sweep has ${count} faults, and the limit is ${MAX_FAULTS}. Choose fewer times, regions, cells or symbols.`,
    );
  return {
    count,
    fault(id) {
      const { firstId, allTimes, variants, moments } =
        parts[lastPassing(parts.length, (index) => parts[index].firstId <= id)];
      const moment = Math.floor((id - firstId) / variants.count);
      const time = timeAt(allTimes, Math.floor((moment * allTimes.count) / moments));
      return variants.fault((id - firstId) % variants.count, time, () => generatorOf(settings.seed, id));
    },
  };
}
