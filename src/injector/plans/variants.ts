// The faults of one kind at one time, numbered: a sample draws a number, and a sweep takes them all.
import seedrandom from "seedrandom";
import type { Fault, FaultKind } from "../../results/settings.js";
import { changesMemory } from "../corruption.js";
import type { FaultSpace } from "../fault-space.js";
import type { PlanSettings } from "./plan.js";

export interface Variants {
  count: number;
  /** Only a word's value is drawn from a generator, so only it asks for one. */
  fault(number: number, time: number, generator: () => seedrandom.PRNG): Fault;
}

/** Each fault has a generator of its own, so that none depends on another. */
export function generatorOf(seed: string, id: number): seedrandom.PRNG {
  return seedrandom.alea(`${id}:${seed}`);
}

export function variantsOf(kind: FaultKind, space: FaultSpace, settings: PlanSettings): Variants {
  const { count, fault } = unplacedVariants(kind, space, settings);
  if (!changesMemory(kind)) return { count, fault };
  return { count, fault: (number, time, generator) => space.placed(fault(number, time, generator)) };
}

function unplacedVariants(kind: FaultKind, space: FaultSpace, settings: PlanSettings): Variants {
  const { skip, burstBits, wordBytes, wordAlign } = settings;
  const { workload, memory, text, registers } = space;
  const bits = space.bitsOf(kind).map(BigInt);
  const inEachByte = (values: readonly bigint[], bytes = memory): Variants => ({
    count: bytes.size * values.length,
    fault: (number, time) => ({
      workload,
      kind,
      address: bytes.at(Math.floor(number / values.length)),
      time,
      value: values[number % values.length],
    }),
  });
  switch (kind) {
    case "bit-flip":
      return inEachByte(bits);
    case "stuck-at":
      return inEachByte(bits.flatMap((bit) => [2n * bit, 2n * bit + 1n]));
    case "burst":
      return inEachByte(bits.map((firstBit) => ((1n << BigInt(burstBits)) - 1n) << firstBit));
    case "skip":
      return inEachByte([skip === "instruction" ? 0n : BigInt(skip)], text);
    case "word": {
      const [{ words }, align] = [space, BigInt(wordAlign)];
      return {
        count: words.size,
        fault: (number, time, generator) => {
          const random = generator();
          const value = (BigInt(random.int32() >>> 0) << 32n) | BigInt(random.int32() >>> 0);
          const fault = { workload, kind, address: words.at(number) * align, time, value };
          return wordBytes === 8
            ? fault
            : { ...fault, value: BigInt.asUintN(8 * wordBytes, value), wordBytes };
        },
      };
    }
    case "register-flip":
      return {
        count: registers.length * bits.length,
        fault: (number, time) => ({
          workload,
          kind,
          address: 0n,
          time,
          value: bits[number % bits.length],
          register: registers[Math.floor(number / bits.length)],
        }),
      };
    case "flag-flip":
      return {
        count: bits.length,
        fault: (number, time) => ({ workload, kind, address: 0n, time, value: bits[number] }),
      };
  }
}
