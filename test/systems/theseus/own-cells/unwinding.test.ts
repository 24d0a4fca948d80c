// The guest's unwinder against libgcc's on the very same objects, and the host's reader against the guest's.
import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { stepOut } from "../../../../src/binary/dwarf/frame-program.js";
import type { Monitor } from "../../../../src/injector/monitor.js";
import { CodeMap } from "../../../../src/replay/debug/code-map.js";
import { CellObjects } from "../../../../src/systems/theseus/debug/cell-objects.js";
import type { Kernel } from "../../../../src/systems/theseus/memory/kernel.js";
import type { GuestOptions } from "../../../../src/systems/theseus/source.js";
import { FULL, Random, reportFigure, TIME_LIMIT } from "../../../machine/validation/support/random.js";
import { lacks, scratchFolders } from "../../../support/tools.js";
import { type Language, randomFrames } from "./random-frames.js";
import {
  buildObject,
  C_FLAGS,
  cellOf,
  FIRST_C_FLAGS,
  objectFrom,
  ownCellFile,
  printedOnHost,
  runCell,
  runnerOn,
  RUST_FLAGS,
  sourceIn,
} from "./support.js";
import { writtenFrames } from "./written-frames.js";

const newFolder = scratchFolders();

/** At each frame, the host predicts the caller's registers, which the guest must then have. Counts those frames. */
function checkHostReader(monitor: Monitor, kernel: Kernel, guest: GuestOptions, count: { frames: number }) {
  const map = new CodeMap();
  for (const cell of kernel.cells.filter(({ retired }) => !retired)) CellObjects.of(guest).addTo(map, cell);
  const [onFrame, ...onStarts] = [
    "unwinder::unwindFrame",
    "unwinder::startUnwinding",
    "own_cell_runtime::rethrow",
  ].map((name) => BigInt(kernel.symbol(name).start));
  let predicted: (bigint | null)[] | null = null;
  monitor.watch((target) => {
    for (const address of [onFrame, ...onStarts]) target.setBreakpoint(address);
    const readWord = (address: bigint) => target.readWord(address);
    return {
      onBreakpoint(address: bigint) {
        if (address !== onFrame) return void (predicted = null);
        // The register file is the first field of the unwinder's state.
        const registers = Array.from({ length: 17 }, (_, column) =>
          readWord(target.register("rdi") + BigInt(8 * column)),
        );
        if (predicted !== null && predicted.some((value, column) => value !== registers[column]))
          expect(predicted).toEqual(registers);
        const { symbol, linkAddress } = map.locate(target.register("rsi"))!;
        predicted = stepOut(symbol.info.framesAt(linkAddress)!.rulesAt(linkAddress)!, {
          registers,
          readWord,
        })!.registers;
        count.frames++;
      },
    };
  });
}

/** Object n defines `program<n>`. */
async function expectUnwindingAsOnHost(folder: string, objects: string[]) {
  const list = objects.map((_, index) => `each(program${index})`).join(" ");
  const header = sourceIn(folder, "programs.h", `#define PROGRAMS(each) ${list}\n`);
  const main = buildObject(
    folder,
    `gcc ${C_FLAGS} -include ${header}`,
    ownCellFile("panic-everywhere.c"),
    "main",
  );
  const flags = ["-DRESTARTS", "-fexceptions", "-Wl,--wrap=main,--unresolved-symbols=ignore-in-object-files"];
  const expected = printedOnHost(folder, [main, ...objects], flags);
  const cell = await cellOf(main, objects);
  expect(cell.warnings).toEqual([]);
  const count = { frames: 0 };
  const { result } = runCell(cell, { follow: (...rest) => checkHostReader(...rest, count) });
  expect([...result.matchAll(/^output line \d+: (.*)/gm)].map(([, line]) => JSON.parse(line)).join("")).toBe(
    expected,
  );
  const panics = [...expected.matchAll(/(\d+) panics/g)].reduce((sum, [, each]) => sum + Number(each), 0);
  expect(panics).toBeGreaterThanOrEqual(objects.length);
  expect(count.frames).toBeGreaterThan(5 * panics);
  return { panics, ...count };
}

const C_OPTIONS = [
  "",
  "",
  "-fno-omit-frame-pointer",
  "-fno-pic",
  "-fPIC -ffunction-sections",
  "-mcmodel=large -fno-pic",
  "-fstack-clash-protection -fcf-protection",
  "-mstackrealign",
];
const GCC = {
  levels: ["-O0", "-O1", "-O2", "-O3", "-Os", "-Og"],
  options: [...C_OPTIONS, "-fno-dwarf2-cfi-asm"],
};
const CLANG = { levels: ["-O0", "-O1", "-O2", "-O3", "-Os", "-Oz"], options: C_OPTIONS };
const RUSTC = {
  levels: [..."0123sz"].map((level) => `-C opt-level=${level}`),
  options: ["", "-C force-frame-pointers=yes", "-C relocation-model=static"],
};
const COMPILERS: [string, Language, typeof GCC][] = [
  ["gcc", "c", GCC],
  ["g++", "c++", GCC],
  ["clang", "c", CLANG],
  ["clang++", "c++", CLANG],
  ["rustc", "rust", RUSTC],
];

describe.skipIf(lacks("gcc", "g++", "clang", "clang++", "rustc", "readelf"))("a panic at each call", () => {
  test.each(COMPILERS)(
    "runs the clean-ups that libgcc runs, in seeded programs from %s at each level of optimisation",
    async (compiler, language, { levels, options }) => {
      const random = new Random(`frames of ${compiler}`);
      const total = { programs: 0, panics: 0, frames: 0 };
      const instructions = new Set<string>();
      for (let round = 0; round < (FULL ? 20 : 1); round++) {
        const folder = newFolder();
        const objects = levels.map((level, index) => {
          const words = [compiler, language === "rust" ? RUST_FLAGS : C_FLAGS, level, random.pick(options)];
          const name = `program${index}`;
          return objectFrom(folder, words.join(" ").trim(), randomFrames(random, language, name), name);
        });
        const { panics, frames } = await expectUnwindingAsOnHost(folder, objects);
        total.programs += objects.length;
        total.panics += panics;
        total.frames += frames;
        const tables = FULL
          ? execFileSync("readelf", ["--debug-dump=frames", ...objects], { encoding: "utf8" })
          : "";
        for (const [name] of tables.matchAll(/DW_(CFA|OP)_[a-zA-Z_]+/g)) instructions.add(name);
      }
      reportFigure(`${compiler}: ${JSON.stringify(total)} ${[...instructions].sort().join(" ")}`);
    },
    TIME_LIMIT,
  );

  test("gives the registers that libgcc gives, under every kind of rule and every operation", async () => {
    const folder = newFolder();
    const source = writtenFrames(new Random("written frames"), "program0");
    await expectUnwindingAsOnHost(folder, [objectFrom(folder, `gcc ${C_FLAGS}`, source, "program0")]);
  });
});

test.skipIf(lacks("gcc", "clang")).each([
  ["pushes arguments", "clang", "stack-arguments.c"],
  ["is realigned", "gcc", "realigned-frame.c"],
])("a task recovers from a panic below a frame that %s", async (_name, compiler, file) => {
  const cell = await cellOf(buildObject(newFolder(), `${compiler} ${FIRST_C_FLAGS}`, ownCellFile(file)));
  const runner = await runnerOn(cell, { symbols: ["source"], kinds: { "bit-flip": 1 }, faults: 40 });
  const outcomes = new Set(Array.from({ length: 40 }, (_, id) => runner.row(id).outcome));
  expect([...outcomes].sort()).toEqual(["masked", "restart-task"]);
});
