// Whatever shortcut decides a fault, its row must be that of the full run.
import { describe, expect, test } from "vitest";
import { DEFENCES, THESEUS_WORKLOADS } from "../../src/systems/theseus/names.js";
import { AccessKind } from "../../src/machine/index.js";
import { FAULT_KINDS } from "../../src/results/settings.js";
import { executedRow, runnerWith } from "../support/injector.js";

const EVERY_KIND = Object.fromEntries(FAULT_KINDS.map((kind) => [kind, 1]));

function expectExact(runner, faults) {
  const rows = faults.map((fault) => runner.row(0, fault));
  expect(rows.map((row) => ({ ...row, decidedBy: "executed" }))).toEqual(
    faults.map((fault) => executedRow(runner, fault)),
  );
  return rows;
}

/** Of many drawn faults, the first few of each sort. Most are pruned, and an even sample would test little else. */
function someOfEach(runner, drawn, each, sortOf) {
  const counts = new Map();
  return Array.from({ length: drawn }, (_, id) => runner.fault(id)).filter((fault) => {
    const sort = sortOf(runner.row(0, fault));
    return counts.set(sort, (counts.get(sort) ?? 0) + 1).get(sort) <= each;
  });
}
const distinct = (rows, field) => [...new Set(rows.map((row) => row[field]))].sort();

describe("shortcuts change nothing but decided_by", () => {
  test.each(THESEUS_WORKLOADS)("for every kind and region of %s", async (workload) => {
    const runner = await runnerWith({ workloads: [workload], kinds: EVERY_KIND });
    const rows = expectExact(
      runner,
      someOfEach(runner, 1500, 2, (row) => `${row.kind} ${row.region} ${row.decidedBy}`),
    );
    expect(distinct(rows, "kind")).toEqual(FAULT_KINDS.toSorted());
    expect(distinct(rows, "region")).toEqual(["data", "heap", "other", "rodata", "stack", "text"]);
    expect(distinct(rows, "decidedBy")).toEqual(["converged", "executed", "pruned", "repeat"]);
  });

  test.each([
    ["four CPUs", { cpus: 4 }],
    ["the reload policy", { policy: "reload" }],
    ["every setting on", { cpus: 2, unwind: "async", watchdog: true, hardening: DEFENCES }],
  ])("with %s", async (_name, changes) => {
    const runner = await runnerWith({
      ...changes,
      workloads: ["spawn", "rendezvous-itc"],
      kinds: EVERY_KIND,
    });
    const rows = expectExact(
      runner,
      someOfEach(runner, 600, 2, (row) => `${row.kind} ${row.outcome} ${row.decidedBy}`),
    );
    expect(distinct(rows, "decidedBy")).toEqual(expect.arrayContaining(["converged", "executed", "pruned"]));
    expect(distinct(rows, "outcome").length).toBeGreaterThan(3);
  });

  test("in page tables, at every level", async () => {
    const runner = await runnerWith({ workloads: ["spawn"], kinds: { "bit-flip": 1 } });
    // The top table maps itself in slot 510, as src/kernel/memory/page_table.ts says.
    const entryOf = (address) => 0xffff_ff00_0000_0000n | (((address >> 12n) & 0xf_ffff_ffffn) << 3n);
    const bits = [0n, 1n, 5n, 6n, 7n, 9n, 12n, 13n, 51n, 63n];
    const faults = Array.from({ length: 60 }, (_, id) => {
      const fault = runner.fault(id);
      let entry = entryOf(fault.address);
      for (let level = id < 40 ? 0 : 1 + (id % 3); level > 0; level--) entry = entryOf(entry);
      const bit = bits[id % bits.length];
      return { ...fault, address: entry + (bit >> 3n), value: bit & 7n };
    });
    const rows = expectExact(runner, faults);
    expect(distinct(rows, "detail")).not.toContain("unmapped");
    expect(distinct(rows, "decidedBy")).toEqual(expect.arrayContaining(["executed", "pruned"]));
    expect(distinct(rows, "outcome").length).toBeGreaterThan(2);
  });

  test.each(["graphics", "fs", "async-itc"])(
    "in bytes of %s that are read only after its work",
    async (workload) => {
      const lastInstruction = { from: 1, to: 1 };
      const runner = await runnerWith({
        workloads: [workload],
        kinds: { word: 1, "stuck-at": 1 },
        regions: ["heap"],
        time: lastInstruction,
      });
      const rows = expectExact(
        runner,
        someOfEach(runner, 400, 5, (row) => `${row.kind} ${row.outcome} ${row.decidedBy}`),
      );
      expect(distinct(rows, "outcome")).toEqual(expect.arrayContaining(["masked", "silent-corruption"]));
    },
  );

  test("in words that are partly overwritten", async () => {
    const workload = "fs";
    const runner = await runnerWith({ workloads: [workload] });
    const run = runner.open(workload);
    const origin = run.machine.instructions;
    const faults = [];
    run.machine.trace(({ count, kind, length, time, virtual }) => {
      for (let index = 0; index < count; index++)
        if (kind[index] === AccessKind.Write && length[index] < 8)
          faults.push({
            workload,
            kind: "word",
            address: virtual[index] & ~7n,
            time: time[index] - origin,
            value: 0x1122_3344_5566_7788n,
          });
    });
    run.finish();
    run.machine.trace(null);
    const rows = expectExact(
      runner,
      faults.filter((_, index) => index % Math.ceil(faults.length / 80) === 0),
    );
    expect(distinct(rows, "decidedBy")).toEqual(expect.arrayContaining(["executed", "pruned"]));
    expect(distinct(rows, "outcome")).toEqual(expect.arrayContaining(["masked", "silent-corruption"]));
  });
});
