import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readObject } from "../../src/binary/elf/read-object.js";
import { demangle } from "../../src/binary/names/demangle.js";
import { lacks, scratchFolders } from "../support/tools.js";

const newFolder = scratchFolders();

const SOURCE = `namespace geo {
    struct Shape { virtual ~Shape() {} virtual long area() const = 0; };
    struct Named { virtual const char *name() & { return ""; } };
    struct Square : Shape, Named {
      long area() const override { static long calls = sizeof *this + (long)this; return calls; }
      const char *name() & override { return "square"; }
      bool operator<(const Square &) const { return true; }
      int operator()(int (*)(int)) { return 1; }
      operator bool() { return true; }
    };
    template <class T, int N> struct Row { template <class U> static T sum(U) { return N; } static int count; };
    template <class T, int N> int Row<T, N>::count;
    namespace { int hidden(int n) { return [n](char) { return n; }(1); } }
  }
  int use() {
    geo::Square square;
    return (square < square) + square(geo::hidden) + bool(square) + geo::Row<long, 3>::sum(&square) + geo::Row<char, 1>::count;
  }`;

test.skipIf(lacks("g++", "c++filt"))("C++'s names are those that c++filt gives without parameters", () => {
  const [source, object] = ["names.cpp", "names.o"].map((name) => join(newFolder(), name));
  writeFileSync(source, SOURCE);
  execFileSync("g++", ["-c", "-o", object, source]);
  const names = readObject(readFileSync(object), "names.o")
    .symbols.map(({ name }) => name)
    // gcc names a group of destructors D5, which is no code.
    .filter((name) => name.startsWith("_Z") && !name.endsWith("D5Ev"));
  const theirs = execFileSync("c++filt", ["-p", ...names], { encoding: "utf8" })
    .trim()
    .split("\n")
    .map((name) => name.replace(/^non-virtual (thunk to .*)\(\) &$/, "$1"));
  expect(names.length).toBeGreaterThan(25);
  expect(names.map(demangle)).toEqual(theirs);
});

test.each([
  [
    "_ZN46_$LT$a..G$u20$as$u20$core..ops..drop..Drop$GT$4drop17h727590eb2c7aa628E",
    "<a::G as core::ops::drop::Drop>::drop",
  ],
  ["_RNvNtCs1234_4core9panicking5panic", "core::panicking::panic"],
  ["_ZL4sortPi.constprop.0.cold", "sort.constprop.0.cold"],
  ["_Z9", "_Z9"],
  // The library alone would take these two for mangled names.
  ["i", "i"],
  ["_GLOBAL__sub_I_main", "_GLOBAL__sub_I_main"],
])("%s is written %s", (name, readable) => {
  expect(demangle(name)).toBe(readable);
});

test("a name that nests without end does no harm to the next", () => {
  expect(demangle(`_Z1f${"P".repeat(4000)}i`).length).toBeLessThan(4100);
  expect(demangle("_ZN3foo3barEv")).toBe("foo::bar");
});
