// Draws many campaigns from known shares, and counts how often each step's interval holds the true value.
import seedrandom from "seedrandom";
import { expect, test } from "vitest";
import type { FaultRow } from "../../../../src/results/row.js";
import { emptyCounts } from "../../../../src/results/tally.js";
import { LoadedText, stepsOf } from "../../../../src/systems/theseus/report/steps.js";

const TRIALS = process.env.THESEUS_FI_FULL === "1" ? 20_000 : 1500;

// `chance` is a group's part of our manifested faults. The rare groups have much of the authors' weight.
const GROUPS = [
  { kind: "bit-flip", cell: "heap", chance: 0.2, weight: 47 },
  { kind: "bit-flip", cell: "fs_workload", chance: 0.03, weight: 27 },
  { kind: "word", cell: "heap", chance: 0.35, weight: 152 },
  { kind: "word", cell: "fs_workload", chance: 0.06, weight: 194 },
  { kind: "skip", cell: "heap", chance: 0.31, weight: 156 },
  { kind: "skip", cell: "fs_workload", chance: 0.05, weight: 41 },
] as const;
const DRAWS = GROUPS.flatMap(({ chance }, index) => Array<number>(Math.round(100 * chance)).fill(index));

function trueShares(shares: number[]) {
  const mean = (indices: number[], by: "chance" | "weight") =>
    indices.reduce((sum, i) => sum + GROUPS[i][by] * shares[i], 0) /
    indices.reduce((sum, i) => sum + GROUPS[i][by], 0);
  const all = [0, 1, 2, 3, 4, 5];
  const kinds =
    (74 * mean([0, 1], "chance") + 346 * mean([2, 3], "chance") + 197 * mean([4, 5], "chance")) / 617;
  return [mean(all, "chance"), mean(all, "chance"), kinds, mean(all, "weight"), mean(all, "weight")];
}

test.each([
  [100, [0.26, 0.49, 0.37, 0.71, 0.67, 0.9]],
  [600, [0.26, 0.49, 0.37, 0.71, 0.67, 0.9]],
  [300, [0.9, 0.97, 0.92, 0.98, 0.95, 0.99]],
])("with %i manifested faults and shares of %j, the intervals cover about 95 in 100", (faults, shares) => {
  const [random, truth] = [seedrandom.alea(`${faults}`), trueShares(shares)];
  const covered = truth.map((): boolean[] => []);
  for (let trial = 0; trial < TRIALS; trial++) {
    const [text, counts] = [
      new LoadedText({ formatVersion: 2, faultSpace: { size: 0, workloads: [] } }),
      emptyCounts(),
    ];
    for (let fault = 0; fault < faults; fault++) {
      const index = DRAWS[Math.floor(random() * DRAWS.length)];
      const { kind, cell } = GROUPS[index];
      const outcome = random() < shares[index] ? "reload-cell" : "hung-task";
      counts[outcome]++;
      text.add({ kind, cell, outcome, region: "text", latency: 1, moreFaults: [] } as unknown as FaultRow);
    }
    stepsOf(counts, text).forEach(({ share }, step) => {
      if (share !== null) covered[step].push(share.low <= truth[step] && truth[step] <= share.high);
    });
  }
  const coverage = covered.map((hits) => hits.filter(Boolean).length / hits.length);
  expect(Math.min(...coverage)).toBeGreaterThan(0.93);
  expect(Math.max(...coverage)).toBeLessThan(0.98);
});
