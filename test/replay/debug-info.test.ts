// Our readers of DWARF against binutils, on our own cells and on gcc's.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { kindOf } from "../../src/binary/elf/format.js";
import { prebuiltCells } from "../../src/systems/compiled/guest-image.js";
import { ObjectInfo } from "../../src/binary/dwarf/object-info.js";
import { lacks, scratchFolders } from "../support/tools.js";
import { guestPath, lacksNativeGcc } from "../machine/validation/support/guests.js";

const newFolder = scratchFolders();
const run = (program, ...words) => execFileSync(program, words, { encoding: "utf8" });
const COLUMNS = { rbp: 6, rsp: 7 };

function expectAgreement(path) {
  const info = new ObjectInfo("cell", readFileSync(path));
  const code = info.elf.sections.filter((section) => kindOf(section) === "text" && section.size > 0);
  for (const section of code) {
    const offsets = [...Array(section.size).keys()].filter((offset) =>
      info.framesAt(info.linkAddress(section) + offset),
    );
    const theirs = run(
      "addr2line",
      "-s",
      "-e",
      path,
      "-j",
      section.name,
      ...offsets.map((offset) => offset.toString(16)),
    );
    const ours = offsets.map((offset) => info.lineAt(info.linkAddress(section) + offset)!);
    expect(ours.map(({ file, line }) => `${basename(file)}:${line}`)).toEqual(
      theirs
        .trim()
        .split("\n")
        .map((line) => line.split(" ")[0]),
    );
  }

  // readelf gives each function's range within its section, so a function is known here by its range.
  const functions = info.elf.symbols.filter(({ section, size }) => size > 0 && code.includes(section));
  let rows = 0;
  for (const table of run("readelf", "--debug-dump=frames-interp", path).split("\n\n")) {
    const [from, to] = (/FDE.*pc=(\w+)\.\.(\w+)/.exec(table) ?? [])
      .slice(1)
      .map((digits) => parseInt(digits, 16));
    const matches = functions.filter(({ value, size }) => value === from && size === to - from);
    if (matches.length !== 1) continue;
    for (const [, offset, base, distance] of table.matchAll(/^([\da-f]{16}) (r[sb]p)\+(\d+)/gm)) {
      const address = info.linkAddress(matches[0].section) + parseInt(offset, 16);
      expect(info.framesAt(address)!.rulesAt(address)).toMatchObject({
        base: COLUMNS[base],
        offset: Number(distance),
      });
      rows++;
    }
  }
  expect(rows).toBeGreaterThan(5);
}

describe.skipIf(lacks("addr2line", "readelf"))("lines and frames equal those of binutils", () => {
  test.each(["heap", "rendezvous"])("in the cell %s", (cell) => {
    const path = join(newFolder(), "cell.o");
    writeFileSync(path, prebuiltCells("theseus").find(({ name }) => name === cell)!.bytes);
    expectAgreement(path);
  });

  // In DWARF 5, addr2line 2.40 misnames a first file that is a header, as it is here at -O0.
  test.skipIf(lacksNativeGcc()).each([
    ["-gdwarf-4", "-O0"],
    ["-gdwarf-5", "-O2"],
  ])("in gcc's object, with %s %s", (...flags) => {
    const path = join(newFolder(), "cell.o");
    run(
      "gcc",
      "-c",
      ...flags,
      `-I${guestPath("runtime")}`,
      "-o",
      path,
      guestPath("programs/data-structures.c"),
    );
    expectAgreement(path);
  });
});
