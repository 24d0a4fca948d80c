// Faults whose consequences follow from the kernel's source, chosen by symbol.
import { beforeAll, expect, test } from "vitest";
import { DEFAULT_GUEST } from "../../../src/results/settings.js";
import { guestSource } from "../../../src/systems/catalog.js";
import { TheseusStoryteller } from "../../../src/systems/theseus/story/storyteller.js";
import { tell } from "../../../src/replay/tell.js";
import { guestImage } from "../../../src/systems/compiled/guest-image.js";
import { Kernel } from "../../../src/systems/theseus/memory/kernel.js";
import { findScreen } from "../../../src/systems/theseus/memory/screen.js";
import { Replay } from "../../../src/replay/replay.js";
import {
  illegalInstructionAt,
  placeOf,
  protectionFaultIn,
  runnerWith,
  timeOf,
} from "../../support/injector.js";

let runner, code;
beforeAll(async () => {
  runner = await runnerWith({ workloads: ["graphics", "fs", "rendezvous-itc"] });
  code = new TheseusStoryteller((await guestSource(DEFAULT_GUEST)).options);
});

function storyOf(fault) {
  const { steps, row } = new Replay(runner, code, 0, fault).story();
  const told = (kind) =>
    steps.filter((step) => step.kind === kind).map(({ text, details }) => [text, ...details].join("\n"));
  return { steps, row, told };
}

test("a corrupted function is followed from its bytes to its cell's reload", () => {
  const symbol = "shapes::fillRectangle";
  const fault = protectionFaultIn(runner, "graphics", symbol);
  const { steps, row, told } = storyOf(fault);
  expect(row.outcome).toBe("reload-cell");
  expect(told("injection")[0]).toMatch(
    /after {3}cd 14\nwas .*\n(was .*\n)*is now .* int [^]*shapes\.ts:\d+ /,
  );
  expect(steps[1]).toMatchObject({
    text: expect.stringContaining(`First executed at ${symbol}+`),
    time: timeOf(runner, "graphics", fault.address),
  });
  expect(told("exception")).toHaveLength(2);
  expect(told("exception")[0]).toMatch(/^#GP \(.*\) at shapes::fillRectangle\+[^]*#\d spawn::taskWrapper\+/);

  // The guest's unwinder leaves the very frames that the host's backtrace shows.
  const backtrace = [...told("exception")[0].matchAll(/^#\d+ ([^+ ]+)/gm)].map(([, name]) => name);
  const unwound = told("frame")
    .filter((text) => !text.startsWith(" "))
    .map((text) => text.split(" ")[0]);
  const first = unwound.indexOf(symbol);
  expect(unwound.slice(first, first + backtrace.length)).toEqual(backtrace);
  expect(told("frame").join()).toContain("its landing pad calls drop_box<Window>");
  expect(told("dropped").join()).toMatch(/mapping of \d+ bytes/);
  expect(told("missed")).toEqual([]);
  expect(told("recovery").join("\n")).toMatch(
    /unwind task[^]*successor[^]*reload shapes[^]*stage iv[^]*shapes has moved[^]*successor/,
  );
});

test("a lock that the unwinder fails to release is named, with its holder", () => {
  const { row, told } = storyOf(illegalInstructionAt(runner, "graphics", "compositor::composite"));
  expect(row.outcome).toBe("incomplete-unwinding");
  const [, lock, task] = /lock at (\S+), which the unwinding of .*task (\d+)/.exec(row.evidence)!;
  expect(told("recovery").join("\n")).toMatch(
    /It has misread the stack: the next frame is compositor::composite/,
  );
  expect(told("missed").join("\n")).toMatch(
    new RegExp(`^The lock at ${lock}, taken in \\S+, stays held by task ${task} `, "m"),
  );
});

test("a lock that unwinding releases is reported as dropped", () => {
  const { told } = storyOf(protectionFaultIn(runner, "graphics", "compositor::composite"));
  expect(told("dropped").join("\n")).toMatch(/The lock at \S+ taken in \S+ is free again/);
});

test("a block that a skipped drop never frees is reported as leaked", () => {
  const { told, row } = storyOf(protectionFaultIn(runner, "graphics", "heap_string::HeapString::drop"));
  expect(row.leakedBytes).toBeGreaterThan(0);
  expect(told("missed").join()).toMatch(
    /has leaked memory.*\nheap block of \d+ bytes at \S+ made in graphics_workload::logSample/,
  );
});

test("the first use of a register, and of a slot of the stack, is its next reader or writer", () => {
  const workload = "fs";
  const { start } = placeOf(runner, workload, "__allocate");
  const time = timeOf(runner, workload, start);
  const run = runner.open(workload);
  run.advanceTo(time);
  const rsp = run.machine.register("rsp");
  const firstUse = (fault) =>
    storyOf({ workload, time, address: 0n, value: 1n, ...fault }).told("first-use")[0];
  expect(firstUse({ kind: "register-flip", register: "rdi" })).toMatch(
    /^First read by __allocate\S*\n.*[er]di/,
  );
  expect(firstUse({ kind: "flag-flip", value: 6n })).toMatch(/^Overwritten by __allocate/);
  expect(firstUse({ kind: "bit-flip", address: rsp + 5n })).toMatch(/^First read by __allocate\S*\n.* ret\n/);
  expect(firstUse({ kind: "word", address: rsp - 8n })).toMatch(/^Overwritten by __allocate.*\n.* push /);
  expect(firstUse({ kind: "skip", address: start, value: 4n })).toMatch(
    /^Execution skips to __allocate\+0x4\nskipped/,
  );
});

test("a silent corruption that the guest never read names its owner, and what came out wrong", () => {
  const run = runner.open("graphics");
  const { start, width } = findScreen(
    new Kernel(run.watch((target) => ({ target, done: false })).target, guestImage("theseus")),
  );
  const address = BigInt(start + 4 * (3 * width + 5));
  run.finish();
  const colour = Number(run.machine.readU64(address) & 0xffff_ffffn);
  const fault = {
    workload: "graphics",
    kind: "bit-flip",
    address,
    time: run.golden.instructions - 1,
    value: 2n,
  };
  const story = new Replay(runner, code, 0, fault).story();
  const [expected, actual] = [colour, colour ^ 4].map((value) => `0x${value.toString(16).padStart(8, "0")}`);
  expect(story.differences).toEqual([{ part: "the pixel at x 5, y 3", expected, actual }]);
  expect(tell(story, false)).toMatch(
    /Allocated by framebuffer::createFramebuffer, for display::[^]*The guest printed:\n {2}graphics: [^]*expected {2}0x[^]*silent-corruption/,
  );
});

test.each([
  ["fs", "the square of 30 is", "line 31 of /work/archive"],
  ["rendezvous-itc", "message 7\n", "line 8 of the journal"],
])("a wrong result of %s is shown by its line", (workload, text, part) => {
  const run = runner.open(workload);
  run.advanceTo(run.golden.instructions - 1);
  const heap = runner
    .memoryMap(workload)
    .filter(({ region, inWorkingSet }) => region === "heap" && inWorkingSet);
  const places = heap.flatMap(({ start, end }) => {
    const offset = Buffer.from(run.machine.readVirtual(start, Number(end - start)) ?? []).indexOf(text);
    return offset < 0 ? [] : [start + BigInt(offset)];
  });
  const faults = places.map((address) => ({
    workload,
    kind: "bit-flip",
    address,
    time: run.golden.instructions - 1,
    value: 5n,
  }));
  const differences = faults.flatMap((fault) => new Replay(runner, code, 0, fault).story().differences);
  const difference = differences.find((each) => each.part === part);
  expect(difference.expected).toContain(text.trim());
  expect(difference.actual).toBe(`"${text[0].toUpperCase()}${difference.expected.slice(2)}`);
});
