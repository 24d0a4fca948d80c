import { describe, expect, test } from "vitest";
import { resultDifference } from "../../../../src/systems/theseus/own-cells/result-difference.js";
import { readObject } from "../../../../src/binary/elf/read-object.js";
import { adoptUserCell, readUserObject } from "../../../../src/systems/theseus/own-cells/adopt.js";
import { findMain, returnOfMain } from "../../../../src/systems/theseus/own-cells/main-function.js";
import { lacks, scratchFolders } from "../../../support/tools.js";
import {
  buildObject,
  C_FLAGS,
  cellOf,
  FIRST_C_FLAGS,
  FIRST_RUST_FLAGS,
  objectFrom,
  ownCellFile,
  runCell,
  runnerOn,
  RUST_FLAGS,
  sourceIn,
} from "./support.js";

const newFolder = scratchFolders();

const HEADER = '#include "theseus_fi.h"\n';
const fromFile = (file: string) =>
  cellOf(buildObject(newFolder(), `gcc ${FIRST_C_FLAGS}`, ownCellFile(file)));
const fromText = (text: string, commandLine = `gcc ${C_FLAGS}`) =>
  cellOf(objectFrom(newFolder(), commandLine, commandLine.startsWith("rustc") ? text : HEADER + text));

describe.skipIf(lacks("gcc", "clang"))("a cell's result", () => {
  test("has what main returns, so that a wrong sum is a silent corruption with both values in its evidence", async () => {
    const cell = await fromFile("reports-nothing.c");
    const runner = await runnerOn(cell, { symbols: ["n"], kinds: { "bit-flip": 1 }, bits: [0], faults: 20 });
    const { start } = runner.memoryMap("cell").find(({ symbol }) => symbol === "n")!;
    const row = runner.row(0, { workload: "cell", kind: "bit-flip", address: start, time: 0, value: 0n });
    const squaresBelow = (end: number) => ((end - 1) * end * (2 * end - 1)) / 6;
    expect(runner.warnings).toEqual([]);
    expect(row.outcome).toBe("silent-corruption");
    expect(row.evidence).toContain(
      `for the return value it gave ${squaresBelow(1001)} where ${squaresBelow(1000)} was expected`,
    );
  });

  test("has what it prints", async () => {
    const runner = await runnerOn(await fromFile("printed-output.c"));
    const { start } = runner
      .memoryMap("cell")
      .find(({ cell, symbol }) => cell === "cell" && /str1|LC0/.test(symbol))!;
    const row = runner.row(0, { workload: "cell", kind: "bit-flip", address: start, time: 0, value: 5n });
    expect(row.outcome).toBe("silent-corruption");
    expect(row.evidence).toContain(
      'for output line 1 it gave "Hello world\\n" where "hello world\\n" was expected, and 2 more parts differ',
    );
  });

  test("leaves out stderr and cell_log, and escapes what is not text", async () => {
    const { result, printed } = runCell(
      await fromText(`#include <stdio.h>
        int main(void) { fputs("one", stderr); cell_log("two", 3); printf("\\033[2J\\xc3\\xa9\\xc2\\x9b\\n\\xff"); report_value(-1); return -2; }`),
    );
    expect(printed).toMatch(/^onetwo/);
    expect(result.split("\n")).toEqual([
      "value 1: 18446744073709551615",
      'output line 1: "\\u001b[2Jé\\u{9b}\\n"',
      'output line 2: "\\xff"',
      "return value: -2",
    ]);
  });

  test("is bounded, and still changes with the last value and the last byte", async () => {
    const cell = await fromText(`volatile char value = 1, byte = 'a';
      int main(void) {
        for (int i = 0; i < 3000; i++) report_value(i), cell_print("0123456\\n", 8);
        report_value(value), cell_print((char *)&byte, 1);
      }`);
    const { result } = runCell(cell);
    expect(result.split("\n")).toHaveLength(1000 + 1 + 500 + 1 + 1);
    expect(result).toMatch(/^later values: 2,001 with the hash/m);
    expect(result).toMatch(/^later output: 20,001 bytes with the hash/m);
    const runner = await runnerOn(cell);
    for (const [name, label] of [
      ["value", "later values"],
      ["byte", "later output"],
    ]) {
      const { start } = runner.memoryMap("cell").find(({ symbol }) => symbol === name)!;
      const row = runner.row(0, { workload: "cell", kind: "bit-flip", address: start, time: 0, value: 1n });
      expect(row.evidence).toContain(`for the ${label} it gave`);
    }
  });

  test("draws a warning if it is always the same", async () => {
    const runner = await runnerOn(
      await fromText("volatile int n; int main(void) { while (n < 9) n++; return 0; }"),
    );
    expect(runner.warnings).toEqual([
      expect.stringMatching(/^cell reports nothing, prints nothing and returns 0/),
    ]);
  });

  test("may come from an array of 16,000 bytes on the stack", async () => {
    expect(runCell(await fromFile("big-stack-array.c")).result).toBe("value 1: 77\nreturn value: 0");
  });
});

describe.skipIf(lacks("gcc", "clang", "rustc"))("what main leaves in rax", () => {
  async function judged(text: string, commandLine: string) {
    const { object } = await fromText(text, commandLine);
    const user = readUserObject(object, "cell");
    const { bytes, warnings } = returnOfMain(object, user, findMain(user)!);
    return warnings.length > 0 ? `${bytes}, with a warning` : bytes;
  }
  const LOOP = "volatile int n = 9, total; void *volatile block;";
  const BUILDS = ["gcc -O0", "gcc -O2", "clang -O2"].map((build) =>
    build.replace(" ", ` ${FIRST_C_FLAGS} -w `),
  );

  test.each(BUILDS)("is no result if main is void or lacks a return, with %s", async (build) => {
    expect(await judged("void main(void) { report_value(1); }", build)).toBe(0);
    expect(await judged("int main(void) { report_value(1); }", `${build} -g`)).toBe(0);
    const scratch = `${LOOP} void main(void) { report_value(1); block = cell_allocate(8); for (int i = 0; i < n; i++) total = i; }`;
    expect(await judged(scratch, build)).toBe("0, with a warning");
    expect(await judged(scratch, `${build} -g`)).toBe(0);
  });

  test.each(BUILDS)("is a result if main returns it, with %s", async (build) => {
    expect(await judged(`${LOOP} int main(void) { int s = n; report_value(1); return s * 3; }`, build)).toBe(
      4,
    );
    expect(await judged(`${LOOP} uint64_t main(void) { return n; }`, `${build} -gdwarf-4`)).toBe(8);
  });

  test("follows the signature in Rust and in TypeScript", async () => {
    const rust = (signature: string, value: string) =>
      `#![no_std] #[no_mangle] pub extern "C" fn main() ${signature} { core::hint::black_box(300u16)${value} }`;
    expect(await judged(rust("-> u16", ""), `rustc ${RUST_FLAGS}`)).toBe(2);
    expect(await judged(rust("", ";"), `rustc ${FIRST_RUST_FLAGS} -g`)).toBe(0);
    const cell = await cellOf(
      sourceIn(newFolder(), "cell.ts", "export function main(): u64 { return 1 << 40; }"),
    );
    expect(runCell(cell).result).toBe(`return value: ${2 ** 40}`);
  });
});

test.skipIf(lacks("gcc"))("a cell takes only the routines that it calls", async () => {
  const { bytes } = adoptUserCell(await fromFile("int128.c"), "sync");
  const names = readObject(bytes, "cell").symbols.map(({ name }) => name);
  expect(names).toContain("__umodti3");
  expect(names).not.toContain("__divti3");
  expect(names.filter((name) => /printf|malloc|runSteps/.test(name))).toEqual([]);
});

test.each([
  ["value 1: 5\nvalue 2: 6", "value 1: 5", "for value 2 it gave nothing where 6 was expected"],
  ["", "value 1: 5", "for value 1 it gave 5 where nothing was expected"],
  [
    `output line 1: "${"a".repeat(100)}b"`,
    `output line 1: "${"a".repeat(100)}c"`,
    `for output line 1 it gave …${"a".repeat(20)}c" where …${"a".repeat(20)}b" was expected`,
  ],
  ["0a1b2c", "3d4e5f", null],
])("the first difference between two results is put into words: %#", (expected, actual, words) => {
  expect(resultDifference(expected, actual)).toBe(words);
});
