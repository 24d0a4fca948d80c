import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { defaultSettings } from "../../src/campaign/defaults.js";
import { AddressSet } from "../../src/injector/address-set.js";
import { FaultSpace } from "../../src/injector/fault-space.js";
import { memoryMap } from "../../src/injector/memory-map.js";
import { matchesPattern } from "../../src/injector/pattern.js";
import { listPlan } from "../../src/injector/plans/list.js";
import { samplePlan } from "../../src/injector/plans/sample.js";
import { sweepPlan } from "../../src/injector/plans/sweep.js";
import { checkPatterns } from "../../src/injector/selection.js";
import { TimeSetBuilder } from "../../src/injector/time-set.js";
import { InputError } from "../../src/support/errors.js";

const area = (start, size, region, cell = "", symbol = "", inWorkingSet = true) => ({
  start: BigInt(start),
  size,
  region,
  cell,
  symbol,
  inWorkingSet,
});
const AREAS = [
  area(0x1000, 10, "text", "heap", "heap::allocate"),
  area(0x1000, 30, "text", "heap"),
  area(0x2004, 10, "rodata", "font", "font::GLYPHS"),
  area(0x3000, 40, "stack"),
  area(0x4000, 99, "text", "unused", "", false),
];
const WORKING_SET = [
  [0x1000, 30],
  [0x2004, 10],
  [0x3000, 40],
].flatMap(([start, size]) => Array.from({ length: size }, (_, index) => BigInt(start + index)));

/** heap::allocate has three instructions, of which two run, at times 20 to 59. */
const profileOf = () => ({
  executed: BigUint64Array.of(0x1000n, 0x1003n, 0x100an),
  decoded: BigUint64Array.of(0x1000n, 0x1003n, 0x1008n),
  executedInText: 40,
  running: new TimeSetBuilder().add(20, 40).build(),
  runningPlaces: new Uint32Array(),
  entries: new Map(),
});

function setUp(changes = {}) {
  const settings = { ...defaultSettings(), ...changes };
  const spaces = [
    ["short", 100],
    ["long", 1000],
  ].map(
    ([workload, instructions]) =>
      new FaultSpace(
        { workload, instructions, idleInstructions: 0, budget: 9999, areas: AREAS },
        settings,
        profileOf,
      ),
  );
  return { settings, spaces };
}

function sample(count, changes = {}) {
  const { spaces, settings } = setUp(changes);
  const plan = samplePlan(spaces, settings);
  return Array.from({ length: count }, (_, id) => plan.fault(id));
}

/** Pearson's test, at about four standard deviations on either side. */
function expectShares(values, weights: Map<unknown, number>) {
  const total = [...weights.values()].reduce((sum, weight) => sum + weight);
  const counts = new Map([...weights.keys()].map((key) => [key, 0]));
  for (const value of values) counts.set(value, counts.get(value)! + 1);
  expect(counts.size).toBe(weights.size);
  let statistic = 0;
  for (const [key, weight] of weights) {
    const expected = (values.length * weight) / total;
    statistic += (counts.get(key)! - expected) ** 2 / expected;
  }
  const freedom = weights.size - 1;
  expect(Math.abs(statistic - freedom)).toBeLessThan(4 * Math.sqrt(2 * freedom) + 4);
}
const evenly = (keys) => new Map(keys.map((key) => [key, 1]));
const upTo = (count) => [...Array(count).keys()];

describe("a sample", () => {
  const faults = sample(40_000);
  const flips = faults.filter(({ kind }) => kind === "bit-flip");

  test("draws kinds by weight, and workloads, bytes, bits and times evenly", () => {
    expectShares(
      faults.map(({ kind }) => kind),
      new Map(Object.entries({ "bit-flip": 2, word: 2, skip: 1 })),
    );
    expectShares(
      faults.map(({ workload }) => workload),
      evenly(["short", "long"]),
    );
    expectShares(
      flips.map(({ address }) => address),
      evenly(WORKING_SET),
    );
    expectShares(
      flips.map(({ value }) => Number(value)),
      evenly(upTo(8)),
    );
    expectShares(
      faults.filter(({ workload }) => workload === "short").map(({ time }) => time),
      evenly(upTo(100)),
    );
  });

  test("draws skips from text alone, and words from the aligned quadwords that hold the working set", () => {
    const addresses = (wanted) => faults.filter(({ kind }) => kind === wanted).map(({ address }) => address);
    expectShares(addresses("skip"), evenly(WORKING_SET.slice(0, 30)));
    expectShares(addresses("word"), evenly(WORKING_SET.map((address) => address & ~7n)));
  });

  test("gives words 64 random bits", () => {
    const words = faults.filter(({ kind }) => kind === "word");
    for (const shift of [0n, 28n, 60n])
      expectShares(
        words.map(({ value }) => Number((value >> shift) & 15n)),
        evenly(upTo(16)),
      );
  });

  test("draws neighbouring ids independently", () => {
    const halves = faults.map(({ workload }) => (workload === "short" ? 0 : 1));
    expectShares(
      upTo(10_000).map((run) => parseInt(halves.slice(4 * run, 4 * run + 4).join(""), 2)),
      evenly(upTo(16)),
    );
  });

  test("depends on the seed and the id, and not on the count or the order of the kinds", () => {
    expect(sample(50, { faults: 50, kinds: { skip: 1, word: 2, "bit-flip": 2 } })).toEqual(
      faults.slice(0, 50),
    );
    const others = sample(50, { seed: "2" });
    expect(others.filter(({ time }, id) => time === faults[id].time).length).toBeLessThan(3);
  });

  test("keeps to the chosen symbols and window of time", () => {
    const chosen = sample(3000, {
      kinds: { burst: 1 },
      symbols: ["FONT::g*"],
      time: { from: 0.5, to: 0.6 },
      burstBits: 3,
    });
    expectShares(
      chosen.map(({ address }) => address),
      evenly(WORKING_SET.slice(30, 40)),
    );
    expectShares(
      chosen.map(({ value }) => Number(value)),
      evenly(upTo(8).map((bit) => 7 << bit)),
    );
    const times = chosen.filter(({ workload }) => workload === "short").map(({ time }) => time);
    expectShares(times, evenly(upTo(10).map((step) => 50 + step)));
  });

  test("with a window, reaches half of it past each side of a region, at the start", () => {
    const chosen = sample(4000, {
      kinds: { "bit-flip": 1 },
      regions: ["stack"],
      addresses: { window: 20 },
      time: { from: 0, to: 0 },
    });
    expectShares(
      chosen.map(({ address }) => Number(address)),
      evenly(upTo(60).map((step) => 0x3000 - 10 + step)),
    );
    expect(new Set(chosen.map(({ time }) => time))).toEqual(new Set([0]));
  });

  test("draws words of any size and alignment", () => {
    const words = sample(4000, { kinds: { word: 1 }, regions: ["rodata"], wordBytes: 2, wordAlign: 1 });
    expectShares(
      words.map(({ address }) => address),
      evenly(WORKING_SET.slice(30, 40)),
    );
    expectShares(
      words.map(({ value }) => Number(value >> 12n)),
      evenly(upTo(16)),
    );
    expect(new Set(words.map(({ wordBytes }) => wordBytes))).toEqual(new Set([2]));
  });

  test("draws only the chosen registers and bits, each evenly", () => {
    const flips = sample(2000, { kinds: { "register-flip": 1 }, registers: ["rsp", "rip"], bits: [3, 63] });
    expectShares(
      flips.map(({ register, value }) => `${register} ${value}`),
      evenly(["rsp 3", "rsp 63", "rip 3", "rip 63"]),
    );
  });

  test("draws the faults of one run independently, in one workload and in order of time", () => {
    const runs = sample(6000, { faultsPerRun: 3 }).map((first) => [first, ...first.moreFaults]);
    for (const run of runs) {
      expect(run.map(({ workload }) => workload)).toEqual(Array(3).fill(run[0].workload));
      expect(run.map(({ time }) => time)).toEqual(run.map(({ time }) => time).sort((a, b) => a - b));
    }
    const skips = runs.map((run) => run.filter(({ kind }) => kind === "skip").length);
    expectShares(skips, new Map([64, 48, 12, 1].entries()));
    expectShares(
      runs
        .flat()
        .filter(({ workload }) => workload === "short")
        .map(({ time }) => time),
      evenly(upTo(100)),
    );
  });

  test("is refused when nothing can be hit", () => {
    expect(() => sample(1, { kinds: { skip: 1 }, regions: ["stack"] })).toThrow(/fault space is empty/);
  });
});

describe("a sweep", () => {
  test.each([
    ["bit-flip", 10 * 8],
    ["stuck-at", 10 * 16],
    ["burst", 10 * 8],
    ["word", 2],
    ["skip", 3],
    ["register-flip", 17 * 64],
    ["flag-flip", 8],
  ])("holds each %s once at each time", (kind, variants) => {
    const { spaces, settings } = setUp({
      kinds: { [kind]: 1 },
      symbols: ["heap::allocate"],
      plan: { mode: "sweep", times: 4 },
    });
    const plan = sweepPlan(spaces.slice(0, 1), settings, 4);
    const faults = upTo(plan.count).map((id) => plan.fault(id));
    const keys = faults.map(
      ({ address, time, value, register }) => `${address} ${time} ${kind === "word" || value} ${register}`,
    );
    expect([plan.count, new Set(keys).size]).toEqual([4 * variants, 4 * variants]);
    expect([...new Set(faults.map(({ time }) => time))]).toEqual(
      /^(register|flag)/.test(kind) ? [20, 30, 40, 50] : [0, 25, 50, 75],
    );
  });

  test("is refused past the limit on faults", () => {
    const { spaces, settings } = setUp({ addresses: { window: 1 << 30 } });
    expect(() => sweepPlan(spaces, settings, 10)).toThrow(/limit is 1000000000/);
  });
});

describe("a list", () => {
  const listed = { workload: "short", kind: "bit-flip", address: "0x10", time: 99, value: "7" };

  test("holds exactly its faults", () => {
    const plan = listPlan(setUp().spaces, [listed], { wordBytes: 8 });
    expect([plan.count, plan.fault(0)]).toEqual([1, { ...listed, address: 16n, value: 7n }]);
  });

  test.each([
    [{ time: 100 }, /lasts from 0 to 99/],
    [{ value: "8" }, /from 0 to 7, not 8/],
    [{ workload: "shrot" }, /short/],
    [{ address: "near" }, /not a whole number/],
    [{ address: `0x1${"0".repeat(16)}` }, /more than 64 bits/],
    [{ kind: "word", wordBytes: 1, value: "256" }, /from 0 to 255/],
    [{ kind: "register-flip", address: "0", register: "eax" }, /known register/],
    [{ kind: "flag-flip", address: "0", value: "1" }, /6 \(ZF\)/],
    [{ register: "rax" }, /has no register/],
  ])("refuses %j", (changes, message) => {
    const make = () => listPlan(setUp().spaces, [listed, { ...listed, ...changes }], { wordBytes: 8 });
    expect(make).toThrow(InputError);
    expect(make).toThrow(message);
  });
});

test("a pattern that matches nothing in a working set is an error that suggests a name", () => {
  const check = (changes) => () => checkPatterns(setUp().spaces, setUp(changes).settings);
  expect(check({ cells: ["f?nt"] })).not.toThrow();
  expect(check({ cells: ["font", "haep"] })).toThrow(/"haep" matches no cell.*Did you mean heap/);
  expect(check({ excludeCells: ["haep"] })).toThrow(/"haep" matches no cell.*Did you mean heap/);
  expect(check({ excludeCells: ["unused", "haep"] })()).toMatchObject([{ path: ["exclude-cells"] }]);
  expect(check({ cells: ["unused"], addresses: "resident" })()).toEqual([]);
  expect(check({ cells: ["heap", "unused"] })()).toMatchObject([{ path: ["cells"] }]);
  expect(check({ cells: ["unused"] })).toThrow(/matches no cell/);
});

test.each([
  [
    {},
    { "bit-flip": 80 * 100, word: 80 * 100, skip: 100, "register-flip": 17 * 64 * 100, "flag-flip": 8 * 100 },
  ],
  [
    { time: { from: 0.5, to: 0.6 }, bits: [0, 1], registers: ["rsp"] },
    { "bit-flip": 20 * 10, word: 80 * 10, skip: 10, "register-flip": 2 * 10, "flag-flip": 10 },
  ],
  [
    { symbols: ["heap::allocate"] },
    { "bit-flip": 10 * 100, word: 10 * 100, skip: 40, "register-flip": 17 * 64 * 40, "flag-flip": 8 * 40 },
  ],
  [{ regions: ["stack"] }, { "bit-flip": 40 * 100, skip: 0, "flag-flip": 8 * 100 }],
  [{ addresses: "executed" }, { "bit-flip": 3 * 100 }],
  [{ addresses: "resident" }, { "bit-flip": 179 * 100 }],
  [{ addresses: { window: 200 }, cells: ["heap"], excludeSymbols: ["*allocate"] }, { "bit-flip": 210 * 100 }],
])("each kind has a fault space of its own, with %j", (changes, sizes) => {
  const kinds = Object.fromEntries(Object.keys(sizes).map((kind) => [kind, 1]));
  expect(setUp({ ...changes, kinds }).spaces[0].summary().kindSizes).toEqual(sizes);
});

test("sets of addresses subtract and round to words as plain sets do", () => {
  const ranges = fc.array(fc.tuple(fc.nat(40), fc.integer({ min: 1, max: 9 })), { maxLength: 5 });
  const setOf = (some) =>
    new AddressSet(some.map(([start, size]) => ({ start: BigInt(start), end: BigInt(start + size) })));
  const members = (set) => upTo(set.size).map((number) => Number(set.at(number)));
  fc.assert(
    fc.property(
      ranges,
      ranges,
      fc.integer({ min: 1, max: 8 }),
      fc.constantFrom(1, 2, 8, 16),
      (some, others, bytes, align) => {
        const [set, cut] = [setOf(some), setOf(others)];
        expect(members(set.without(cut))).toEqual(
          members(set).filter((byte) => !members(cut).includes(byte)),
        );
        const words = members(set)
          .filter((byte) => byte % align < bytes)
          .map((byte) => Math.floor(byte / align));
        expect(members(set.words(BigInt(bytes), BigInt(align)))).toEqual([...new Set(words)]);
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

test("patterns match as the regular expressions that they stand for", () => {
  const text = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });
  fc.assert(
    fc.property(text("abA"), text("abB*?"), (name, pattern) => {
      const expression = new RegExp(`^${pattern.replaceAll("*", ".*").replaceAll("?", ".")}$`, "i");
      expect(matchesPattern(name, pattern)).toBe(expression.test(name));
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("each byte of a memory map belongs to the first area that claims it", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(30), fc.nat(12))), (ranges) => {
      const segments = memoryMap(ranges.map(([start, size], index) => area(start, size, "heap", `${index}`)));
      const holders = upTo(45).map((byte) =>
        segments.filter(({ start, end }) => start <= byte && byte < end).map(({ cell }) => Number(cell)),
      );
      const firsts = upTo(45).map((byte) =>
        ranges.findIndex(([start, size]) => start <= byte && byte < start + size),
      );
      expect(holders).toEqual(firsts.map((index) => (index < 0 ? [] : [index])));
    }),
    { seed: 1 },
  );
});
