import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { ObjectInfo } from "../../src/binary/dwarf/object-info.js";
import { lacks, scratchFolders } from "../support/tools.js";

const newFolder = scratchFolders();

const CPP = `#include <numeric>
  static int total(const int *first, const int *last) {
    return std::accumulate(first, last, 0);
  }
  extern "C" int work(int *first, int *last) {
    std::iota(first, last, total(first, last));
    return std::inner_product(first, last, first, 1);
  }`;
const RUST = `fn total(numbers: &[u64]) -> u64 {
    numbers.iter().sum()
  }
  #[no_mangle] pub fn work(numbers: &mut [u64]) -> u64 {
    numbers.reverse();
    total(numbers).pow(numbers.len() as u32)
  }`;

test.skipIf(lacks("g++", "clang++", "rustc", "llvm-symbolizer")).each([
  ["own.cpp", "g++ -c -O2 -gdwarf-5", CPP],
  ["own.cpp", "clang++ -c -O2 -gdwarf-5 -ffunction-sections", CPP],
  ["own.rs", "rustc --crate-type=lib --emit=obj -O -g", RUST],
])(
  "library code in %s has the innermost own line that llvm-symbolizer gives: %s",
  (file, commandLine, text) => {
    const [cwd, [compiler, ...flags]] = [newFolder(), commandLine.split(" ")];
    writeFileSync(join(cwd, file), text);
    execFileSync(compiler, [...flags, "-o", "own.o", file], { cwd });
    const info = new ObjectInfo("own", readFileSync(join(cwd, "own.o")));
    const { section, size } = info.elf.symbols.find(({ name }) => name === "work")!;
    const start = info.linkAddress(section);
    const rows = info.linesIn(start, size);
    const chains = execFileSync(
      "llvm-symbolizer",
      ["-s", "-e", "own.o", ...rows.map((row) => `${row.start - start}`)],
      {
        cwd,
        encoding: "utf8",
      },
    )
      .trim()
      .split("\n\n")
      .map((chain) => chain.match(/^\S+?:\d+/gm)!);
    expect(chains.filter(([innermost]) => !innermost.startsWith(file)).length).toBeGreaterThan(5);
    expect(rows.map((row) => `${basename(row.file)}:${row.line}`)).toEqual(
      chains.map((chain) => chain.find((line) => line.startsWith(file))),
    );
  },
);
