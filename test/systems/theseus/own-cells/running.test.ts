import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { compileUserCell } from "../../../../src/systems/theseus/own-cells/compile.js";
import { packagePath } from "../../../../src/support/paths.js";
import { lacks, scratchFolders } from "../../../support/tools.js";
import {
  buildObject,
  C_FLAGS,
  FIRST_C_FLAGS,
  FIRST_RUST_FLAGS,
  lineFor,
  ownCellFile,
  resultLine,
  RUST_FLAGS,
  sourceIn,
} from "./support.js";

const newFolder = scratchFolders();

function valuesOnHost(source: string) {
  const program = join(newFolder(), "program");
  execFileSync("gcc", ["-I", packagePath("include"), "-o", program, source, ownCellFile("on-host.c")]);
  return execFileSync(program, { encoding: "utf8" }).trim().split("\n").map(BigInt);
}

describe.skipIf(lacks("gcc", "clang"))("a cell in C", () => {
  const LARGE_MODEL =
    "-O2 -ffreestanding -mgeneral-regs-only -mno-red-zone -mcmodel=large -fno-pic -fasynchronous-unwind-tables";

  test.each([
    `gcc ${C_FLAGS}`,
    `gcc ${FIRST_C_FLAGS}`,
    `gcc ${LARGE_MODEL}`,
    `gcc ${C_FLAGS} -O0 -g -fPIC -fcommon`,
    `gcc ${C_FLAGS} -Os -fno-pic -ffunction-sections -fdata-sections`,
    `clang ${C_FLAGS} -g`,
    `clang ${LARGE_MODEL}`,
    `clang ${C_FLAGS} -O0 -fno-pic`,
  ])("reports what it does on the host when built with %s", (commandLine) => {
    const source = ownCellFile("features.c");
    expect(resultLine(buildObject(newFolder(), commandLine, source))).toBe(lineFor(valuesOnHost(source)));
  });

  test.each([
    `gcc ${C_FLAGS}`,
    `gcc ${LARGE_MODEL} -fexceptions`,
    `clang ${C_FLAGS}`,
    `clang ${LARGE_MODEL} -fexceptions -O0`,
  ])(
    "is unwound through its clean-ups, and judged by its last attempt, when built with %s",
    (commandLine) => {
      expect(resultLine(buildObject(newFolder(), commandLine, ownCellFile("unwound.c")))).toBe(
        lineFor([2, 321]),
      );
    },
  );

  test.each(["gcc", "clang"])("calls the kernel's symbols through the header, with %s", (compiler) => {
    const folder = newFolder();
    const source = `#include "theseus_fi.h"
      uint64_t parse(const char *digits, size_t length) KERNEL_SYMBOL("text::parseDecimal");
      int main(void) { cell_print("hello ", 6); cell_yield(); report_value(parse("4711", 4)); return 0; }`;
    const object = buildObject(
      folder,
      `${compiler} ${C_FLAGS} -Wall -Wextra -Werror`,
      sourceIn(folder, "cell.c", source),
    );
    expect(resultLine(object)).toBe(`hello ${lineFor([4711])}`);
  });

  test("the example reports what it does on the host", () => {
    const source = packagePath("examples", "sorter.c");
    expect(resultLine(buildObject(newFolder(), `gcc ${C_FLAGS}`, source))).toBe(
      lineFor(valuesOnHost(source)),
    );
  });
});

describe.skipIf(lacks("rustc"))("a cell in Rust", () => {
  test("runs its drops when a bounds check fails", () => {
    expect(resultLine(buildObject(newFolder(), `rustc ${FIRST_RUST_FLAGS}`, ownCellFile("unwound.rs")))).toBe(
      lineFor([2, 321]),
    );
  });

  test("the example finds the 1,028 primes below 2^13, and the gap of 34 after 1,327", () => {
    expect(
      resultLine(buildObject(newFolder(), `rustc ${RUST_FLAGS}`, packagePath("examples", "sieve.rs"))),
    ).toBe(lineFor([1028, 34]));
  });
});

describe("a cell in TypeScript", () => {
  test("may span files, and share its names with the kernel's cells and the driver's functions", () => {
    const folder = newFolder();
    sourceIn(
      folder,
      "helper.ts",
      "export let calls: u64 = 0;\nexport function next(): u64 { return ++calls; }",
    );
    const source = `import { next } from "./helper";
      export function start(): void { report_value(next()); }
      export function main(): void { start(); start(); }`;
    const object = compileUserCell(sourceIn(folder, "heap.ts", source), "async");
    expect(resultLine(object, { workload: "heap", unwind: "async" })).toBe(lineFor([1, 2], "own_heap"));
  });

  test("moves to a new address under the reload policy, and keeps its globals", () => {
    const source = `let attempts: u64 = 0;
      let firstAddressComplement: usize = 0;
      export function main(): void {
        if (++attempts === 1) {
          firstAddressComplement = ~addressOf(main);
          trap();
        }
        report_value(attempts);
        report_value(u64(~firstAddressComplement !== addressOf(main)));
      }`;
    const object = compileUserCell(sourceIn(newFolder(), "cell.ts", source), "sync");
    expect(resultLine(object, { options: "policy=restart" })).toBe(lineFor([2, 0]));
    expect(resultLine(object, { options: "policy=reload" })).toBe(lineFor([2, 1]));
  });
});
