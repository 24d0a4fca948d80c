import fc from "fast-check";
import seedrandom from "seedrandom";
import { describe, expect, test } from "vitest";
import { percent } from "../../src/report/render/format.js";
import { Distribution } from "../../src/report/statistics/distribution.js";
import {
  difference,
  type Estimate,
  ratio,
  sumOf,
  times,
  weightedTotal,
  wilson,
} from "../../src/report/statistics/intervals.js";

const SEEDED = { seed: 1, numRuns: 300 };
const limits = (estimate: Estimate | null) => [estimate?.low, estimate?.high];
const toFourPlaces = (...values: number[]) => values.map((value) => expect.closeTo(value, 4));
const share = fc
  .integer({ min: 1, max: 5000 })
  .chain((total) => fc.nat(total).map((count) => wilson(count, total)!));

describe("intervals", () => {
  // The worked examples of Newcombe, Statistics in Medicine 17 (1998), pages 857 and 873.
  test.each([
    [81, 263, 0.2553, 0.3662],
    [15, 148, 0.0624, 0.1605],
    [0, 20, 0, 0.1611],
    [1, 29, 0.0061, 0.1718],
  ])("%i of %i has the published Wilson interval", (count, total, low, high) => {
    expect(limits(wilson(count, total))).toEqual(toFourPlaces(low, high));
  });

  test.each([
    [56, 70, 48, 80, 0.0524, 0.3339],
    [9, 10, 3, 10, 0.1705, 0.809],
    [5, 56, 0, 29, -0.0381, 0.1926],
    [0, 10, 0, 20, -0.1611, 0.2775],
    [10, 10, 0, 20, 0.6791, 1],
  ])("%i/%i − %i/%i has the published hybrid score interval", (a, ofA, b, ofB, low, high) => {
    expect(limits(difference(wilson(a, ofA), wilson(b, ofB)))).toEqual(toFourPlaces(low, high));
  });

  test("a ratio's interval holds its value, and leaves out 1 just when the difference's leaves out 0", () => {
    fc.assert(
      fc.property(share, share, (a, b) => {
        fc.pre(b.value > 0);
        const [quotient, gap] = [ratio(a, b)!, difference(a, b)!];
        expect(quotient.low).toBeLessThanOrEqual(quotient.value);
        expect(quotient.high).toBeGreaterThanOrEqual(quotient.value);
        expect([quotient.low > 1, quotient.high < 1]).toEqual([gap.low > 0, gap.high < 0]);
      }),
      SEEDED,
    );
  });

  test("intervals of weighted sums and their ratios hold the truth in about 95% of simulated campaigns", () => {
    const random = seedrandom.alea("coverage");
    const draw = (chance: number) =>
      wilson(Array.from({ length: 400 }, random).filter((x) => x < chance).length, 400)!;
    const scaled = (small: number, large: number) => sumOf([times(draw(small), 10), times(draw(large), 30)]);
    const trials = Array.from({ length: 1500 }, () => [scaled(0.2, 0.1), scaled(0.1, 0.05)]);
    const coverage = (estimates: Estimate[], truth: number) =>
      estimates.filter(({ low, high }) => low <= truth && truth <= high).length / estimates.length;
    expect(
      Math.abs(
        coverage(
          trials.map(([a]) => a),
          5,
        ) - 0.95,
      ),
    ).toBeLessThan(0.02);
    expect(
      Math.abs(
        coverage(
          trials.map(([a, b]) => ratio(b, a)!),
          0.5,
        ) - 0.95,
      ),
    ).toBeLessThan(0.02);
  });
});

describe("a scaled count's interval misses on either side in fewer than 4 of 100 campaigns", () => {
  const fifteen = (chance: number) =>
    Array.from({ length: 15 }, (_, i) => ({ weight: 1 + (i % 5) / 4, chance }));
  test.each([
    ["with a few events in each of many groups", fifteen(0.015)],
    ["with fewer events than groups", fifteen(0.004)],
    ["with many events", fifteen(0.2)],
    [
      "with rare events in one heavy group",
      [
        { weight: 100, chance: 0.005 },
        { weight: 1, chance: 0.3 },
      ],
    ],
    ["with most events in the heaviest group", [{ weight: 3, chance: 0.2 }, ...fifteen(0.01).slice(0, 4)]],
  ])("%s", (name, groups) => {
    const [random, total, trials] = [seedrandom.alea(name), 100, 2000];
    const truth = groups.reduce((sum, { weight, chance }) => sum + weight * chance, 0);
    const misses = { tooHigh: 0, tooLow: 0 };
    for (let trial = 0; trial < trials; trial++) {
      const drawn = groups.map(({ weight, chance }) => {
        let count = 0;
        for (let run = 0; run < total; run++) if (random() < chance) count++;
        return { count, total, weight };
      });
      const { low, high } = weightedTotal(drawn)!;
      if (low > truth) misses.tooHigh++;
      if (high < truth) misses.tooLow++;
    }
    expect(Math.max(misses.tooHigh, misses.tooLow) / trials).toBeLessThan(0.04);
  });
});

describe("percentiles", () => {
  test("are values that occurred, at most 1% below the exact ones", () => {
    const lists = fc.array(fc.nat(1e7), { minLength: 1, maxLength: 300, size: "max" });
    fc.assert(
      fc.property(lists, fc.constantFrom(0.5, 0.9, 0.99), (values, fraction) => {
        const distribution = new Distribution();
        values.forEach((value) => distribution.add(value));
        const exact = values.toSorted((a, b) => a - b)[Math.ceil(fraction * values.length) - 1];
        const found = distribution.quantile(fraction);
        expect(values).toContain(found);
        expect(found).toBeLessThanOrEqual(exact);
        expect(found).toBeGreaterThanOrEqual(0.99 * exact);
      }),
      SEEDED,
    );
  });
});

test.each([
  [665 / 800_000, "0.083%"],
  [3 / 7_000_000, "0.000043%"],
  [1 - 1 / 7000, "99.986%"],
  [461 / 665, "69.3%"],
])("the share %f is written %s, never as none or all", (value, text) => {
  expect(percent(value)).toBe(text);
});
