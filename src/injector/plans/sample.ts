import type seedrandom from "seedrandom";
import type { Fault } from "../../results/settings.js";
import { changesRegister } from "../corruption.js";
import type { FaultSpace } from "../fault-space.js";
import { timeAt, type TimeSet } from "../time-set.js";
import { offers, type Plan, type PlanSettings, runOf } from "./plan.js";
import { generatorOf, type Variants, variantsOf } from "./variants.js";

/** One kind in one workload. */
interface Target {
  space: FaultSpace;
  times: TimeSet;
  variants: Variants;
}

type Draw = (random: seedrandom.PRNG) => Fault;

/** Draws the kind by weight, and then the workload, the time and the place uniformly. */
function drawAmong(choices: readonly { weight: number; targets: Target[] }[]): Draw {
  let totalWeight = 0;
  const kinds = choices
    .filter(({ targets }) => targets.length > 0)
    .map(({ weight, targets }) => ({ weightSoFar: (totalWeight += weight), targets }));
  return (random) => {
    const below = (count: number): number => Math.floor(random.double() * count);
    const weight = random.double() * totalWeight;
    const { targets } = kinds.find(({ weightSoFar }) => weight < weightSoFar) ?? kinds[kinds.length - 1];
    const { space, times, variants } = targets[below(targets.length)];
    const moment = below(times.count);
    const fault = variants.fault(below(variants.count), timeAt(times, moment), () => random);
    fault.address ||= space.instructionAt(fault.kind, moment);
    return fault;
  };
}

/** A run's first draw decides its workload. Its other faults are drawn independently, within that workload. */
export function samplePlan(spaces: readonly FaultSpace[], settings: PlanSettings): Plan {
  const choices = offers(spaces, settings).map((offer) => ({
    weight: offer.weight,
    targets: offer.spaces.map((space) => ({
      space,
      times: space.timesOf(offer.kind),
      variants: variantsOf(offer.kind, space, settings),
    })),
  }));
  const drawFirst = drawAmong(choices);
  const drawWithin = (chosen: string): Draw =>
    drawAmong(
      choices.map(({ weight, targets }) => ({
        weight,
        targets: targets.filter(({ space }) => space.workload === chosen),
      })),
    );
  return {
    count: settings.faults,
    fault(id) {
      const random = generatorOf(settings.seed, id);
      const first = drawFirst(random);
      if (settings.faultsPerRun === 1) return first;
      const drawNext = drawWithin(first.workload);
      const run = runOf([
        first,
        ...Array.from({ length: settings.faultsPerRun - 1 }, () => drawNext(random)),
      ]);
      // An earlier fault may have led the run elsewhere, so only later ones must wait for the chosen code.
      return changesRegister(run.kind) ? { ...run, address: 0n } : run;
    },
  };
}
