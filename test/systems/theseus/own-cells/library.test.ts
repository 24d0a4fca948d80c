// The routines that are linked into a cell, against the host's own libraries on the very same object.
import { describe, expect, test } from "vitest";
import { FULL } from "../../../machine/validation/support/random.js";
import { lacks, scratchFolders } from "../../../support/tools.js";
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
} from "./support.js";

const newFolder = scratchFolders();

async function runOf(commandLine: string, text: string, policy?: string) {
  return runCell(await cellOf(objectFrom(newFolder(), commandLine, `#include "theseus_fi.h"\n${text}`)), {
    policy,
  });
}

describe.skipIf(lacks("gcc", "g++", "clang", "clang++"))("a cell", () => {
  const builds = (compiler: string, file: string, levels: string[]) =>
    (FULL ? ["-O0", "-O1", "-O2", "-O3", "-Os"] : levels).map((level) => [file, compiler, level]);

  test.each([
    ...builds("gcc", "c-library.c", ["-O0", "-Os"]),
    ["c-library.c", "clang", "-Oz"],
    ["c-library.c", "clang", "-O2 -fno-builtin -fno-use-init-array"],
    ...builds("g++", "cpp-features.cpp", ["-O2"]),
    ...builds("clang++", "cpp-features.cpp", ["-O0 -std=c++17"]),
  ])("prints what it does on the host: %s, by %s %s", async (file, compiler, level) => {
    const folder = newFolder();
    const object = buildObject(folder, `${compiler} ${C_FLAGS} ${level}`, ownCellFile(file));
    const { printed } = runCell(await cellOf(object));
    expect(printed.length).toBeGreaterThan(200);
    expect(printed).toBe(printedOnHost(folder, [object]));
  });

  test("divides 128 bits", async () => {
    let expected = 3n;
    for (let round = 0; round < 100; round++) expected = (expected * expected) % 1_000_000_007n;
    const cell = await cellOf(buildObject(newFolder(), `gcc ${FIRST_C_FLAGS}`, ownCellFile("int128.c")));
    expect(runCell(cell).result).toBe(`value 1: ${expected}\nreturn value: 0`);
  });

  test.each(["g++", "clang++"])(
    "has the names of its source in its rows, when built by %s",
    async (compiler) => {
      const cell = await cellOf(
        buildObject(newFolder(), `${compiler} ${FIRST_C_FLAGS} -O1`, ownCellFile("cpp-names.cpp")),
      );
      const runner = await runnerOn(cell, { symbols: ["geo::*"], faults: 60 });
      const symbols = new Set(Array.from({ length: 60 }, (_, id) => runner.row(id).symbol));
      expect([...symbols].sort()).toEqual(["geo::Sq::area", "geo::total<unsigned long>"]);
    },
  );

  test("panics where a check of its own or of the compiler's fails, and runs its clean-ups", async () => {
    const { printed, result } = await runOf(
      `gcc ${C_FLAGS} -ftrapv -fstack-protector-strong -mstack-protector-guard=global`,
      `#include <assert.h>
      #include <stdlib.h>
      static volatile int attempt, cleaned, most = 0x7fffffff;
      static volatile long longest = 0x7fffffffffffffff;
      static void clean(int *unused) { cleaned++; }
      __attribute__((noinline)) static void fill(int count) { char bytes[8]; for (int i = 0; i < count; i++) ((volatile char *)bytes)[i] = 1; }
      __attribute__((noinline)) static long overflow(void) {
        return most + (attempt == 2) + -most * (1 + (attempt == 3)) + (-longest - (1 + (attempt == 4)) < longest * (1 + (attempt == 5)));
      }
      __attribute__((noinline)) static void check(void) { __attribute__((cleanup(clean))) int guard; assert(attempt > 1); }
      int main(void) {
        attempt++;
        check();
        report_value(overflow());
        fill(attempt == 6 ? 10 : 8);
        if (attempt == 7) exit(1);
        report_value(cleaned);
        return attempt;
      }`,
    );
    expect(printed.trimEnd().split("\n")).toEqual([
      "panic: cell.c:11: assert(attempt > 1) failed",
      ...Array(4).fill("panic: signed overflow"),
      "panic: the stack protector found its guard overwritten",
      "panic: exit was called with a status of failure",
    ]);
    expect(result).toBe("value 1: 1\nvalue 2: 8\nreturn value: 8");
  });

  test.each(["g++", "clang++"])(
    "has the result of an undisturbed run after a panic in a constructor, in main and in a handler, and a reload after each, by %s",
    async (compiler) => {
      const source = (fails: boolean) => `#include <cstdio>
        #include <cstdlib>
        static int panics, released;
        __attribute__((noinline)) void panicAt(int count) { if (${fails} && panics == count) panics++, cell_panic(); }
        struct Noisy { int id; Noisy(int id) : id(id) { printf("+%d", id); if (id == 2) panicAt(0); } ~Noisy() { printf("-%d", id); } };
        __attribute__((init_priority(200))) Noisy zero(0);
        Noisy one(1), two(2);
        struct Lock { ~Lock() { released++; } };
        int main() {
          printf("%d", rand());
          panicAt(1);
          one.id = 5;
          { Lock lock; try { panicAt(2); } catch (...) { cell_log("caught\\n", 7); } }
          return released - ${Number(fails)};
        }`;
      const [disturbed, undisturbed] = await Promise.all(
        [true, false].map((fails) => runOf(`${compiler} ${C_FLAGS}`, source(fails), "reload")),
      );
      expect(undisturbed.result).toMatch(/^output line 1: "\+0\+1\+2\d+-2-5-0"\nreturn value: 1$/);
      expect(disturbed.result).toBe(undisturbed.result);
      expect(disturbed.printed.match(/panic:|caught/g)).toEqual(["panic:", "panic:", "panic:", "caught"]);
    },
  );

  test("keeps the routines that it defines itself", async () => {
    const { result } = await runOf(
      `gcc ${C_FLAGS} -fno-builtin`,
      `size_t strlen(const char *text) { return 42; }
      int strcmp(const char *, const char *), optional(void) __attribute__((weak));
      int main(void) { return strlen("") + strcmp("b", "a") + (optional ? 100 : 0); }`,
    );
    expect(result).toBe("return value: 43");
  });
});

test.skipIf(lacks("rustc")).each(["3", "0"])(
  "Rust's checks panic and run its drops, and its heap works, at level %s",
  async (level) => {
    const object = buildObject(
      newFolder(),
      `rustc ${RUST_FLAGS} -C opt-level=${level} -D warnings`,
      ownCellFile("checks.rs"),
    );
    // 101 is prime, so it has 50 quadratic residues beside zero.
    expect(runCell(await cellOf(object)).result).toBe(
      "value 1: 8\nvalue 2: 7\nvalue 3: 51\nvalue 4: 127\nreturn value: 200",
    );
  },
);
