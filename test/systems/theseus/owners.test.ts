import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { backtrace } from "../../../src/replay/debug/backtrace.js";
import { Replay } from "../../../src/replay/replay.js";
import { DEFAULT_GUEST } from "../../../src/results/settings.js";
import { packagePath } from "../../../src/support/paths.js";
import { theseusSource } from "../../../src/systems/theseus/source.js";
import { TheseusStoryteller } from "../../../src/systems/theseus/story/storyteller.js";
import { placeOf, runnerWith } from "../../support/injector.js";

const WORKLOADS = ["spawn", "fs", "rendezvous-itc"];
let runner, rows;
beforeAll(async () => {
  runner = await runnerWith({
    workloads: WORKLOADS,
    regions: ["heap", "stack"],
    kinds: { word: 1 },
    faults: 3000,
  });
  const ids = [...Array(3000).keys()];
  rows = WORKLOADS.flatMap((name) =>
    ids.filter((id) => runner.fault(id).workload === name).map((id) => runner.row(id)),
  );
});

const rowAt = (workload: string, address: bigint, time = 0) =>
  runner.row(0, { workload, kind: "bit-flip", address, time, value: 0n });

function textOf(source: string) {
  const [file, line] = source.split(":");
  return readFileSync(packagePath(file), "utf8").split("\n")[Number(line) - 1];
}

describe("the owner", () => {
  test("is named for each byte of stack and heap that is mapped at the fault's time", () => {
    expect(rows.filter(({ owner, detail }) => owner === "" && detail !== "unmapped")).toEqual([]);
  });

  test("is never `unused` for a byte of a stack that matters", () => {
    const unused = rows.filter(({ owner }) => owner.endsWith(", unused"));
    expect(unused.length).toBeGreaterThan(300);
    expect(unused.filter(({ outcome }) => outcome !== "masked")).toEqual([]);
  });

  test("of a file's corrupted text is the file system, for the workload's function that wrote it", () => {
    const wrong = rows.filter(
      ({ outcome, evidence }) => outcome === "silent-corruption" && evidence.includes("/work/archive"),
    );
    expect(wrong.map(({ owner }) => owner)).toContainEqual(
      expect.stringMatching(/^memory_file::.*, for fs_workload::archiveNote$/),
    );
  });

  test.each(WORKLOADS)(
    "of each return address in %s is the frame that the unwinding tables find there",
    (workload) => {
      const storyteller = new TheseusStoryteller(theseusSource(DEFAULT_GUEST).options);
      const { run, map } = new Replay(runner, storyteller, 0, {
        workload,
        kind: "bit-flip",
        address: 0n,
        time: 0,
        value: 0n,
      });
      const { target } = run.watch((target) => ({ target, done: false }));
      const slots = [];
      for (let time = 1009; time < run.golden.instructions; time += 9973) {
        run.advanceTo(time);
        const frames = backtrace(target, map).filter(({ code }) => code && !code.frames.isInterruptFrame);
        // A frame is noticed when its first instruction is fetched.
        for (const { code } of frames.filter(({ address, code }) => address !== code.symbol.start))
          slots.push({ time, address: code.frameAddress - 8n, name: code.symbol.name });
      }
      expect(slots.length).toBeGreaterThan(40);
      for (const { time, address, name } of slots)
        expect(rowAt(workload, address, time).owner.replace(/^stack of \w+, /, "")).toBe(`frame of ${name}`);
    },
  );
});

test.each([
  ["__free", /function free\(/],
  ["heap::HEAPS", /const HEAPS =/],
])("the source of %s's first byte is the line that defines it", (symbol, line) => {
  expect(textOf(rowAt("fs", placeOf(runner, "fs", symbol).start).source)).toMatch(line);
});

test("a stack counts by the pages that the golden run touches, and the rest is resident", () => {
  const segments = runner.memoryMap("fs");
  const stack = segments.filter(({ region, symbol }) => region === "stack" && symbol === "fs");
  expect(stack.map(({ inWorkingSet }) => inWorkingSet)).toEqual(
    stack.map((_, index) => index === stack.length - 1),
  );
});

test("every page table is a resident area", () => {
  const { machine } = runner.open("fs");
  const tables = runner
    .memoryMap("fs")
    .filter(({ cell, symbol }) => cell === "page_table" && symbol.startsWith("page table"));
  const frames = new Set(tables.map(({ start }) => machine.translate(start).physical));
  const walked = runner.memoryMap("fs").flatMap(({ start }) => machine.translate(start)?.entries ?? []);
  expect(frames).toEqual(new Set(walked.map((entry) => entry & ~0xfff)));
});
