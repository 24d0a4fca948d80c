import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { designOf } from "../../../../src/campaign/request.js";
import { DEFAULT_GUEST } from "../../../../src/results/settings.js";
import { adoptUserCell } from "../../../../src/systems/theseus/own-cells/adopt.js";
import { userObjectOf } from "../../../../src/systems/theseus/own-cells/user-object.js";
import { InputError } from "../../../../src/support/errors.js";
import { FULL, Random, TIME_LIMIT } from "../../../machine/validation/support/random.js";
import { theseusFi } from "../../../support/cli.js";
import { lacks, scratchFolders } from "../../../support/tools.js";
import {
  buildObject,
  C_FLAGS,
  cellOf,
  objectFrom,
  ownCellFile,
  printedOnHost,
  runCell,
  runnerOn,
  sourceIn,
} from "./support.js";

const newFolder = scratchFolders();
const GCC = `gcc ${C_FLAGS}`;

function library(folder: string, name: string, members: string[], flags = "rcs") {
  execFileSync("ar", [flags, join(folder, name), ...members]);
  return join(folder, name);
}

function twoFiles(folder: string) {
  return ["main", "helper"].map((name) => buildObject(folder, GCC, ownCellFile(`two-files-${name}.c`), name));
}

const request = (keys: object, file?: string) =>
  designOf({ file, overrides: { keys, locate: ([key]) => `--${String(key)}`, folder: "." } });

describe.skipIf(lacks("gcc", "g++", "clang++", "ar", "addr2line"))("link", () => {
  test("gives each name the definition that the host's linker gives it", async () => {
    const folder = newFolder();
    const c = (name: string, text: string) => objectFrom(folder, `${GCC} -fcommon`, text, name);
    const objects = [
      c(
        "main",
        `#include <stdio.h>
        __attribute__((weak)) int strong(void) { return 1; }
        int shared[2], other(void), early(void), lazy(void) __attribute__((weak));
        static __attribute__((noipa)) int private(void) { return 3; }
        int main(void) { printf("%d %d %d %d", strong(), private(), other(), early()); printf(" %d %d\\n", shared[1], !lazy); }`,
      ),
      c(
        "other",
        `int shared[50], after; int strong(void) { return 2; } static __attribute__((noipa)) int private(void) { return 4; }
        int other(void) { shared[1] = shared[49] = 5; return private() + after; }`,
      ),
    ];
    const first = library(folder, "libfirst.a", [
      c("a_member_with_a_long_name", "int late(void); int early(void) { return late(); }"),
      c(
        "back",
        "volatile int made; __attribute__((constructor)) static void make(void) { made = 6; } int back(void) { return made; }",
      ),
      c("unused", "int missing(void); volatile double x; int lazy(void) { return missing() * x; }"),
    ]);
    // This one has no index, and needs the one before it.
    const members = [
      c("late", "int back(void); int late(void) { return back(); }"),
      c("twin", "int early(void) { return 9; }"),
    ];
    const second = library(folder, "libsecond.a", members, "rcS");
    const { printed } = runCell(await cellOf(objects[0], [objects[1], first, second]));
    execFileSync("ar", ["s", second]);
    expect(printed).toBe("2 3 4 6 5 1\n");
    expect(printedOnHost(folder, [...objects, first, second, first])).toBe(printed);
  });

  test("keeps one copy of what C++ files share, with readable names and the lines of every file", async () => {
    const folder = newFolder();
    sourceIn(
      folder,
      "shared.h",
      `namespace geo { inline int &calls() { static int count; return count; }
      template <class T> __attribute__((noinline)) T twice(T value) { calls()++; return 2 * value; } int half(int); }`,
    );
    const main = objectFrom(
      folder,
      `g++ ${C_FLAGS} -O0 -gdwarf-4`,
      '#include "shared.h"\nint main() { return geo::twice(geo::half(8)) + geo::calls(); }',
      "main",
    );
    const half = objectFrom(
      folder,
      `clang++ ${C_FLAGS} -O0`,
      '#include "shared.h"\n\nint geo::half(int value) { return twice(value) / 4; }',
      "half",
    );
    const cell = await cellOf(main, [library(folder, "libhalf.a", [half])]);
    expect(runCell(cell).result).toBe("return value: 10");
    const runner = await runnerOn(cell, { symbols: ["geo::*", "main"], regions: ["text"], faults: 60 });
    const rows = Array.from({ length: 60 }, (_, id) => runner.row(id));
    expect([...new Set(rows.map(({ symbol, source }) => `${symbol} ${basename(source)}`))].sort()).toEqual([
      "geo::calls shared.h:1",
      "geo::half half.cpp:3",
      "geo::twice<int> shared.h:2",
      "main main.cpp:2",
    ]);

    // Debuggers read the joined tables too.
    const joined = join(folder, "joined.o");
    writeFileSync(joined, adoptUserCell(cell, "sync").debuggable);
    const lines = execFileSync("addr2line", ["-s", "-e", joined, "-j", ".text.geo::twice<int>", "0"], {
      encoding: "utf8",
    });
    expect(lines).toBe("shared.h:2\n");
  });

  test("is stored in the result folder, which is resumed and replayed without the user's files", () => {
    const [sources, out] = [newFolder(), join(newFolder(), "out")];
    twoFiles(sources);
    const file = sourceIn(
      sources,
      "two.yaml",
      "workloads: [main.o]\nlink: [helper.o]\nsymbols: [helper]\nworkers: 1\n",
    );
    expect(theseusFi(["campaign", file, "--faults", "4", "--out", out])).toMatchObject({ status: 0 });
    rmSync(sources, { recursive: true });
    expect(
      theseusFi(["campaign", "--resume", "--faults", "8", "--workers", "1", "--out", out]),
    ).toMatchObject({ status: 0 });
    const rows: Record<string, string>[] = parse(readFileSync(join(out, "faults.csv")), { columns: true });
    expect(rows.map(({ source }) => basename(source))).toEqual(Array(8).fill("two-files-helper.c:1"));
    expect(theseusFi(["replay", out, "7"]).stdout).toMatch(/helper.*two-files-helper\.c:1/);
  });

  test("is named by each message that a second file leads to, and its own mistakes are told", async () => {
    const folder = newFolder();
    const [main, helper] = twoFiles(folder);
    await expect(request({ workloads: [main] }, helper)).rejects.toThrow(
      /helper\.o is compiled code.* put --link before/,
    );
    await expect(request({ workloads: [helper, main] })).rejects.toThrow(
      /no function called main.* with --link/,
    );
    await expect(request({ workloads: [library(folder, "lib.a", [helper])] })).rejects.toThrow(
      /this library with --link/,
    );
    const { userCells } = await request({ workloads: [main], link: [helper] });
    expect(runCell(userCells[0]).result).toBe("value 1: 12\nreturn value: 0");

    for (const [keys, message] of [
      [{ link: [helper] }, /^--link: these files are joined with your own cell, but no workload/],
      [{ workloads: [main], link: [join(folder, "none.o")] }, /^--link: Cannot read .*none\.o/],
      [
        { workloads: [main], link: [ownCellFile("two-files-helper.c")] },
        /helper\.c is neither an object file/,
      ],
      [{ workloads: [main], link: [helper, main] }, /main\.o and .*main\.o both define main/],
      [{ workloads: [main], link: Array(257).fill(helper) }, /at most 256 files/],
    ] as const)
      await expect(request(keys)).rejects.toThrow(message);
  });

  test(
    "refuses or links a damaged library, and never crashes the host",
    async () => {
      const [folder, random] = [newFolder(), new Random("damaged libraries")];
      const [main, helper] = twoFiles(folder);
      const unused = objectFrom(
        folder,
        `g++ ${C_FLAGS} -g0 -O0`,
        "inline int f() { return 1; } int g = f();",
        "a_member_with_a_long_name",
      );
      const whole = readFileSync(library(folder, "lib.a", [unused, helper]));
      const file = { path: main, bytes: readFileSync(main) };
      const rounds = FULL ? 5000 : 100;
      let refused = 0;
      for (let round = 0; round < rounds; round++) {
        const bytes = Uint8Array.from(whole);
        for (let count = 1 + random.below(8); count > 0; count--)
          bytes[random.below(bytes.length)] = random.pick([0, 1, 0xff, random.below(256)]);
        const linked = await userObjectOf(file, [{ path: "lib.a", bytes }], DEFAULT_GUEST).catch((error) => {
          expect(error, error.stack).toBeInstanceOf(InputError);
          refused++;
        });
        if (linked) adoptUserCell({ workload: "cell", ...linked }, "sync");
      }
      expect(refused).toBeGreaterThan(rounds / 10);
      expect(refused).toBeLessThan(rounds);
    },
    TIME_LIMIT,
  );
});
