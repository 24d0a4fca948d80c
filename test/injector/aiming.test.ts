// Aimed faults hit what they name. The references are breakpoints, single steps and iced-x86.
import { beforeAll, describe, expect, test } from "vitest";
import { eachFault, FAULT_KINDS } from "../../src/results/settings.js";
import { disassemble } from "../../src/replay/debug/disassemble.js";
import { executedRow, injectorsOf, placeOf, runnerWith, timeOf } from "../support/injector.js";

const workload = "fs";
let injectorWith;
function only(changes) {
  const injector = injectorWith(changes);
  const { plan } = injector;
  return {
    faultCount: plan.count,
    fault: plan.fault,
    row: (id, faults = plan.fault(id)) => injector.row(id, faults),
    open: (name) => injector.open(name),
    rowOf: (id, faults, run) => injector.rowOf(id, faults, { decidedBy: "executed", run }),
    memoryMap: () => injector.spaces[0].segments,
    kindSizes: injector.spaces[0].summary().kindSizes,
  };
}
const listing = (...faults) => only({ plan: { mode: "list", faults } });
const faultsOf = (runner, count = runner.faultCount) =>
  Array.from({ length: count }, (_, id) => runner.fault(id));

let plain, allocate, instructions, stepsInAllocate;
beforeAll(async () => {
  injectorWith = await injectorsOf(workload);
  plain = only({});
  allocate = placeOf(plain, workload, "__allocate");
  const run = plain.open(workload);
  const size = Number(allocate.end - allocate.start);
  instructions = disassemble(run.machine.readVirtual(allocate.start, size), allocate.start, size).map(
    ({ address }) => address,
  );
  stepsInAllocate = new Map();
  run.watch((target) => {
    for (const address of instructions) target.setBreakpoint(address);
    return { done: false, onBreakpoint: (address) => void stepsInAllocate.set(target.time(), address) };
  });
  run.advanceTo(run.golden.instructions);
});

describe("with a symbol", () => {
  test("registers are hit at the times at which that code runs, and the rows name it", () => {
    const runner = only({
      kinds: { "flag-flip": 1 },
      bits: [2],
      symbols: ["__allocate"],
      plan: { mode: "sweep", times: 1_000_000 },
    });
    const times = faultsOf(runner).map(({ time }) => time);
    expect(times.filter((time) => !stepsInAllocate.has(time))).toEqual([]);
    expect(times.length).toBe(stepsInAllocate.size);
    expect(runner.kindSizes).toEqual({ "flag-flip": times.length });
    expect(runner.row(times.length >> 1)).toMatchObject({
      cell: "heap",
      symbol: "__allocate",
      source: expect.stringMatching(/^src\/kernel\/.*:\d+$/),
    });
  });

  test("the same holds on four CPUs", async () => {
    const runner = await runnerWith({
      workloads: ["spawn"],
      cpus: 4,
      kinds: { "flag-flip": 1 },
      bits: [2],
      cells: ["spin_lock", "scheduler"],
    });
    const cells = Array.from({ length: 150 }, (_, id) => runner.row(id).cell);
    expect(cells.filter((cell) => cell !== "spin_lock" && cell !== "scheduler")).toEqual([]);
  });

  test("a run's later register faults wait for that code, wherever the earlier ones have led", () => {
    const runner = only({
      kinds: { "register-flip": 1 },
      registers: ["rip", "rsp"],
      symbols: ["__allocate"],
      faultsPerRun: 2,
    });
    for (const first of faultsOf(runner, 50)) {
      const [second] = first.moreFaults;
      expect([first.address, second.address]).toEqual([0n, stepsInAllocate.get(second.time)]);
    }
  });

  test.each(["instruction", 4])("a sweep of skips of %s has one fault for each instruction", (skip) => {
    const runner = only({
      kinds: { skip: 1 },
      skip,
      symbols: ["__allocate"],
      plan: { mode: "sweep", times: 1 },
    });
    expect(faultsOf(runner).map(({ address }) => address)).toEqual(instructions);
    expect(runner.kindSizes).toEqual({ skip: stepsInAllocate.size });
  });

  test("`executed` holds the first bytes of exactly the instructions that run", () => {
    const runner = only({
      kinds: { "bit-flip": 1 },
      bits: [0],
      addresses: "executed",
      symbols: ["__allocate"],
      plan: { mode: "sweep", times: 1 },
    });
    const ran = new Set(stepsInAllocate.values());
    expect(ran.size).toBeLessThan(instructions.length);
    expect(faultsOf(runner).map(({ address }) => address)).toEqual(
      instructions.filter((address) => ran.has(address)),
    );
  });
});

describe("a listed fault", () => {
  const flip = { workload, kind: "bit-flip", symbol: "__allocate", offset: 4, value: "2" };
  const zeroFlag = { workload, kind: "flag-flip", value: "6" };

  test("lies at its symbol and offset, and comes at the nth entry to a function", () => {
    const free = placeOf(plain, workload, "__free").start;
    const at = (count) => ({ symbol: "__free", count });
    const runner = listing(
      { ...flip, at: at(3) },
      [
        { ...zeroFlag, at: at(5) },
        { ...zeroFlag, at: at(1) },
      ],
      { ...zeroFlag, symbol: "__allocate", offset: 0, time: 0 },
    );
    const [first, third, fifth] = [1, 3, 5].map((hit) => timeOf(plain, workload, free, hit));
    expect(faultsOf(runner)).toMatchObject([
      { address: allocate.start + 4n, time: third },
      { address: 0n, time: first, moreFaults: [{ address: free, time: fifth }] },
      { address: allocate.start, time: 0 },
    ]);
    expect([0, 1, 2].map((id) => runner.row(id).symbol)).toEqual(["__allocate", "__free", "__allocate"]);
  });

  test.each([
    [
      { ...flip, symbol: "__alocate", time: 0 },
      /list\[0\]: fs has no symbol "__alocate"\. Did you mean __allocate/,
    ],
    [{ ...flip, symbol: "heap::*", time: 0 }, /more than one symbol/],
    [{ ...flip, offset: 99_999, time: 0 }, /offset, 99999, is outside __allocate/],
    [{ ...flip, at: { symbol: "__free", count: 999_999 } }, /no entry 999,999 to __free; the last is \d/],
    [{ ...flip, at: { symbol: "heap::HEAPS", count: 1 } }, /needs a function/],
    [{ ...flip, offset: undefined, address: "0x10", time: 0 }, /lies in no symbol, not in __allocate/],
    [{ ...zeroFlag, symbol: "__allocate", time: 0 }, /at time 0, .* runs, not __allocate/],
    [
      [
        { ...zeroFlag, time: 0 },
        { ...zeroFlag, time: 1e12 },
      ],
      /list\[0\]\[1\]: .*past the budget/,
    ],
  ])("is refused if it cannot hit what it names (%#)", (entry, message) => {
    expect(() => listing(entry)).toThrow(message);
  });
});

describe("several faults in one run", () => {
  const EVERY_KIND = Object.fromEntries(FAULT_KINDS.map((kind) => [kind, 1]));

  function expectExact(runner, runs) {
    const rows = runs.map((faults) => runner.row(0, faults));
    expect(rows.map((row) => ({ ...row, decidedBy: "executed" }))).toEqual(
      runs.map((faults) => executedRow(runner, faults)),
    );
    return rows;
  }

  test.each([
    ["of every kind", { kinds: EVERY_KIND }, ["converged", "executed", "pruned"]],
    [
      "close together",
      { kinds: EVERY_KIND, cells: ["heap"], time: { from: 0.5, to: 0.51 } },
      ["converged", "executed"],
    ],
  ])("give the same rows with and without shortcuts, %s", (_, changes, shortcuts) => {
    const runner = only({ ...changes, faultsPerRun: 3 });
    const rows = expectExact(runner, faultsOf(runner, 60));
    expect(rows.map((row) => eachFault(row).length)).toEqual(Array(60).fill(3));
    expect(rows.map(({ decidedBy }) => decidedBy)).toEqual(expect.arrayContaining(shortcuts));
  });

  test("all strike: a second flip undoes the first, though either alone does harm", () => {
    const breaking = [0n, 1n, 2n, 3n, 4n, 5n, 6n, 7n]
      .map((value) => ({ workload, kind: "bit-flip", address: allocate.start, time: 0, value }))
      .find((fault) => plain.row(0, fault).outcome !== "masked");
    const [undone] = expectExact(plain, [{ ...breaking, moreFaults: [{ ...breaking, time: 1 }] }]);
    expect(undone.outcome).toBe("masked");
  });

  test("a dormant fault counts once a later one leads to it", () => {
    const ud2At = (address, time) => ({
      workload,
      kind: "word",
      wordBytes: 2,
      address,
      time,
      value: 0x0b0fn,
    });
    const unwinder = plain
      .memoryMap(workload)
      .filter(({ cell, region, symbol }) => cell === "unwinder" && region === "text" && symbol !== "");
    const dormant = unwinder
      .map(({ start }) => ud2At(start, 0))
      .filter((fault) => plain.row(0, fault).decidedBy === "pruned");
    const time = timeOf(plain, workload, allocate.start, 20);
    const crash = { workload, kind: "register-flip", register: "rip", address: 0n, time, value: 60n };
    const rows = expectExact(
      plain,
      dormant.map((fault) => ({ ...fault, moreFaults: [crash] })),
    );
    expect(plain.row(0, crash).outcome).toBe("restart-task");
    expect(rows.filter(({ outcome }) => outcome !== "restart-task").length).toBeGreaterThan(0);
  });

  test("a fault follows a page-table entry that an earlier one has changed, though the guest never uses it", () => {
    // The top table maps itself in slot 510, as src/kernel/memory/page_table.ts says.
    const entryOf = (address) => 0xffff_ff00_0000_0000n | (((address >> 12n) & 0xf_ffff_ffffn) << 3n);
    const { machine } = plain.open(workload);
    const entry = machine.readU64(entryOf(allocate.start));
    const aliases = Array.from({ length: 4096 }, (_, page) => allocate.start + BigInt(4096 * page)).filter(
      (address) => machine.readU64(entryOf(address)) === 0n,
    );
    const mapAlias = (alias) => ({ workload, kind: "word", address: entryOf(alias), time: 0, value: entry });
    const alias = aliases.findLast((address) => plain.row(0, mapAlias(address)).decidedBy === "pruned");
    const throughAlias = { workload, kind: "word", address: alias, time: 5000, value: 0x0b0fn };
    const [alone, both] = expectExact(plain, [
      throughAlias,
      { ...mapAlias(alias), moreFaults: [throughAlias] },
    ]);
    expect(alone.detail).toBe("unmapped");
    expect(both.outcome).not.toBe("masked");
  });
});
